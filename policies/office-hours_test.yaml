defaults:
  subject: {id: ann, role: accountant}
  action: write
  resource: /ledger/2030

cases:
  - {name: too early, time: 2030-01-07T08:59:59Z, expect: Deny}
  - {name: at opening time, time: 2030-01-07T09:00:00Z, expect: Permit}
  - {name: at closing time, time: 2030-01-07T17:00:00Z, expect: Permit}
  - {name: too late, time: 2030-01-07T17:00:01Z, expect: Deny}

  - name: on call at night, the access is reported
    time: 2030-01-07T23:00:00Z
    subject: {on-call: true}
    expect: Permit
    obligations:
      - report-access: {who: ann}

  - name: on call by day, it is not
    subject: {on-call: true}
    expect: Permit
    obligations: []

  - name: being on call makes nobody an accountant
    subject: {role: developer, on-call: true}
    expect: Deny
