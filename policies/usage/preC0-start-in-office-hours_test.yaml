time: 2030-01-07T08:59:59Z

scenarios:
  - name: a session that starts in hours may outlast them
    subjects: [ann, bob]
    objects: {file: {model: preC0}}
    steps:
      - {start: ann, refused: denied}
      - advance: 1s
      - start: ann
      - {advance: 8h1s, expect: {ann: accessing}}
      - {start: bob, refused: denied}
