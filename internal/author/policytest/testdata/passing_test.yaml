cases:
  - {name: no is text, subject: {country: no}, expect: Permit}
  - {name: "010 is text", subject: {code: 010}, expect: Permit}
  - {name: "1.0 is text", subject: {version: 1.0}, expect: Permit}
  - {name: "1.00 is other text", subject: {version: 1.00}, expect: Deny}
  - {name: a date is text, subject: {label: 2030-01-07}, expect: Permit}
  - {name: Null is text, subject: {surname: Null}, expect: Permit}
  - {name: "010 is ten", subject: {age: 010}, expect: Permit}
  - {name: quotes do not make a string, subject: {age: "10"}, expect: Permit}
  - {name: 1 is a double, subject: {score: 1}, expect: Permit}
  - {name: a date is a date, subject: {born: 2030-01-07}, expect: Permit}
  - {name: a bag, subject: &ages {age: [9, 10]}, expect: Permit}
  - {name: an alias, subject: *ages, expect: Permit}
  - {name: a chosen type, subject: {either: {type: integer, value: 7}}, expect: Permit}
  - {name: the other type, subject: {either: {type: string, value: 7}}, expect: Deny}
  - {name: what no policy reads, subject: {hair: {type: string, value: red}}, expect: Deny}
  - {name: a short name, subject: {unit: x}, expect: Permit}
  - {name: a whole identifier, subject: {"urn:b:team": x}, expect: Permit}
  - {name: an issuer, subject: {vouched: {value: yes, issuer: hr}}, expect: Permit}
  - {name: no issuer, subject: {vouched: yes}, expect: Deny}
  - {name: another category, categories: {"urn:example:device": {kind: phone}}, expect: Permit}
  - {name: the time is in UTC, time: 2030-12-31 23:30:00-01:00, expect: Permit}
  - {name: the next case has the usual time, expect: Deny}
  - name: obligations in any order
    action: print
    expect: Permit
    obligations: [log, {"urn:example:log": {tag: [b, a], level: 1}}]
    advice: []

scenarios:
  - name: roles are inherited, granted and replaced
    roles: {editor: reader}
    subjects: [ann]
    objects: [file]
    steps:
      - {start: ann, refused: denied}
      - grant: {ann: editor}
      - start: ann
      - set: {ann: {role: [reader, guest]}}
      - {expect: {ann: accessing}, has: {ann: {role: [guest, reader]}}}
      - withdraw: {ann: reader}
      - expect: {ann: ended}

  - name: a temporary attribute runs out on a tick
    tick: 1m
    subjects: [ann]
    objects: [file]
    steps:
      - {set: {ann: {pass: true}}, for: 90s}
      - start: ann
      - {advance: 119s, expect: {ann: accessing}}
      - {advance: 1s, expect: {ann: denied}}

  - name: a lease is renewed unless it is named
    tenant: acme
    tick: 2d
    subjects: [ann]
    objects: [file]
    steps:
      - start: ann
      - {start: ann, as: leased, lease: 5m}
      - {advance: 30d, expect: {ann: accessing, leased: lease-expired}}

  - name: obligations are handed over
    subjects: [ann]
    objects: [file]
    steps:
      - {start: ann, action: print, refused: unfulfilled-obligation}
      - {start: ann, action: print, fulfils: "urn:example:log", obligations: [{log: {}}, {log: {level: 1.0, tag: [a, b]}}]}

  - name: a session may end as it starts
    subjects: [ann]
    objects: [file]
    steps:
      - {start: ann, action: peek, expect: {ann: denied}}

  - name: a rule that decides only on quiet ticks
    subjects: [ann]
    objects: [file]
    steps:
      - {start: ann, action: watch}
      - advance: 61m
