# A test here loads the folders below too. The policies must keep out of one another's way.
cases:
  - name: what no policy is about is left alone
    subject: {id: ann, role: [developer, accountant, wiki-editor]}
    action: read
    resource: {id: /elsewhere, owner: ann}
    expect: NotApplicable

  - name: the roles work beside the rest
    subject: {role: wiki-editor}
    action: write
    resource: /wiki/home
    expect: Permit

scenarios:
  - name: usage control applies to the objects that ask for it
    subjects: {ann: {credits: 1}}
    objects: {paid: {model: preA1}, other: {model: none}}
    steps:
      - {start: ann, object: other, refused: not-applicable}
      - {start: ann, object: paid, has: {ann: {credits: 0}}}
