cases:
  - {name: passes, action: read, expect: Permit}
  - {name: fails, action: read, expect: Deny}
