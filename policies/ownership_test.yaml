defaults:
  resource: {id: /home/ann/notes.txt, owner: ann, shared-with: [bob, cat]}

cases:
  - {name: the owner deletes, subject: ann, action: delete, expect: Permit}
  - {name: a guest reads, subject: cat, action: read, expect: Permit}
  - {name: a guest does not write, subject: cat, action: write, expect: Deny}
  - {name: a stranger does not read, subject: dan, action: read, expect: Deny}

  - name: nobody is not the owner of what has none
    resource: {owner: null}
    action: read
    expect: Deny
