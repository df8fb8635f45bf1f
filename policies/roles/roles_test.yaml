# These policies only permit. What they leave NotApplicable, an enforcement point refuses.
defaults:
  resource: /wiki/home

cases:
  - {name: a reader reads, subject: {role: wiki-reader}, action: read, expect: Permit}
  - {name: a reader does not write, subject: {role: wiki-reader}, action: write, expect: NotApplicable}
  - {name: an editor writes, subject: {role: wiki-editor}, action: write, expect: Permit}
  - {name: an editor inherits reading, subject: {role: wiki-editor}, action: read, expect: Permit}
  - {name: permissions are reached only through a role, subject: ann, action: read, expect: NotApplicable}

  - name: an editor has no say beyond the wiki
    subject: {role: wiki-editor}
    action: write
    resource: /blog/home
    expect: NotApplicable
