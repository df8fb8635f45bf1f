# This policy only denies, so the cases ask for what source-code.xml permits.
defaults:
  subject: {role: developer}
  action: read
  resource: {id: /src/keys.go, level: 2}

cases:
  - name: an equal clearance is enough
    subject: {clearance: 2}
    expect: Permit
    advice: []

  - name: a lower clearance is told what it needs
    subject: {clearance: 1}
    expect: Deny
    advice:
      - clearance-needed: {level: 2}

  - name: no clearance is too low
    expect: Deny

  - name: the highest of several levels counts
    subject: {clearance: 2}
    resource: {level: [1, 3]}
    expect: Deny

  - name: a resource without a level needs no clearance
    resource: {level: null}
    expect: Permit
