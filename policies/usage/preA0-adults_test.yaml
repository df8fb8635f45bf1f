scenarios:
  - name: age counts at the start alone
    subjects: [ann]
    objects: {file: {model: preA0}}
    steps:
      - {start: ann, refused: denied}
      - set: {ann: {age: 17}}
      - {start: ann, refused: denied}
      - set: {ann: {age: 18}}
      - start: ann
      - set: {ann: {age: 17}}
      - {advance: 1h, expect: {ann: accessing}}
      - {end: ann, has: {ann: {age: 17}}}
      - {start: ann, refused: denied}
