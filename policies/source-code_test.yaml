defaults:
  resource: /src/main.go

cases:
  - name: a developer writes
    subject: {role: developer}
    action: write
    expect: Permit

  - name: a tester reads
    subject: {role: tester}
    action: read
    expect: Permit

  - name: a tester does not write
    subject: {role: tester}
    action: write
    expect: Deny

  - name: a guest does not read
    subject: {role: guest}
    action: read
    expect: Deny

scenarios:
  - name: losing the role ends a write at once
    subjects: {ann: {role: developer}}
    objects: [/src/main.go]
    steps:
      - {start: ann, action: write}
      - withdraw: {ann: developer}
      - expect: {ann: denied}
