scenarios:
  - name: the session ends when the quota is used up
    subjects: {ann: {quota: 1000}}
    objects: {file: {model: onA2}}
    steps:
      - start: ann
      - {advance: 1h, has: {ann: {quota: 1000}}}
      - bytes: {ann: 999}
      - {advance: 1s, expect: {ann: accessing}, has: {ann: {quota: 1}}}
      - {advance: 1s, has: {ann: {quota: 1}}}
      - bytes: {ann: 1000}
      - {advance: 1s, expect: {ann: denied}, has: {ann: {quota: 0}}}
      - {start: ann, refused: denied}

  - name: bytes since the last tick are settled at the end
    subjects: {ann: {quota: 50}}
    objects: {file: {model: onA2}}
    steps:
      - start: ann
      - bytes: {ann: 20}
      - {end: ann, has: {ann: {quota: 30}}}

  - name: no quota, no access
    subjects: [bob]
    objects: {file: {model: onA2}}
    steps:
      - {start: bob, refused: denied}
