time: 2030-01-07T08:59:59Z

scenarios:
  - name: a session ends when the office closes
    subjects: [ann, bob]
    objects: {file: {model: onC0}}
    steps:
      - {start: ann, refused: denied}
      - advance: 1s
      - start: ann
      - {advance: 8h, expect: {ann: accessing}}
      - {advance: 1s, expect: {ann: denied}}
      - {start: bob, refused: denied}
