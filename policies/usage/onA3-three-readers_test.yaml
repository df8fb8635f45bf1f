scenarios:
  - name: a fourth waits for a place, and withdrawal ends all loans
    subjects: [ann, bob, cat, dan]
    objects: {file: {model: onA3}}
    steps:
      - start: ann
      - start: bob
      - start: cat
      - {start: dan, refused: denied}
      - {advance: 1h, expect: {ann: accessing, bob: accessing, cat: accessing}, has: {file: {loans: null}}}
      - {end: bob, has: {file: {loans: 1}}}
      - start: dan
      - set: {file: {withdrawn: true}}
      - expect: {ann: denied, cat: denied, dan: denied}
      - has: {file: {loans: 4}}
