defaults:
  resource: /records/17
  content: |
    <record xmlns="urn:trucon:example:record">
      <patient id="ann"/>
      <doctor id="bob"/>
      <doctor id="cat"/>
    </record>

cases:
  - {name: one of its doctors writes, subject: cat, action: write, expect: Permit}
  - {name: its patient reads, subject: ann, action: read, expect: Permit}
  - {name: its patient does not write, subject: ann, action: write, expect: Deny}
  - {name: a stranger does not read, subject: dan, action: read, expect: Deny}

  - name: a record in another namespace names nobody
    subject: bob
    action: read
    content: <record xmlns="urn:other"><doctor id="bob"/></record>
    expect: Deny
