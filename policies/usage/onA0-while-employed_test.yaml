scenarios:
  - name: leaving ends one's own session at once
    subjects: [ann, bob]
    objects: {file: {model: onA0}}
    steps:
      - {start: ann, refused: denied}
      - set: {ann: {employed: true}, bob: {employed: true}}
      - start: ann
      - start: bob
      - {advance: 1h, expect: {ann: accessing}}
      - set: {ann: {employed: false}}
      - expect: {ann: denied, bob: accessing}
