scenarios:
  - name: each session has an hour of its own
    subjects: [ann, bob]
    objects: {file: {model: onA1}}
    steps:
      - start: ann
      - advance: 30m
      - start: bob
      - {advance: 29m59s, expect: {ann: accessing}}
      - {advance: 1s, expect: {ann: denied, bob: accessing}}
      - start: ann
      - {advance: 30m, expect: {ann: accessing, bob: denied}}
