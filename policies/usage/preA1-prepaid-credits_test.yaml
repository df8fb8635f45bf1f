scenarios:
  - name: each start costs a credit, and the last one is good for a whole session
    subjects: {ann: {credits: 2}}
    objects: {file: {model: preA1}}
    steps:
      - {start: ann, has: {ann: {credits: 1}}}
      - {start: ann, as: second, has: {ann: {credits: 0}}}
      - {start: ann, refused: denied}
      - {advance: 1h, expect: {ann: accessing, second: accessing}}
      - {end: ann, has: {ann: {credits: 0}}}

  - name: a refusal costs nothing
    subjects: [bob]
    objects: {file: {model: preA1}}
    steps:
      - {start: bob, refused: denied, has: {bob: {credits: null}}}
