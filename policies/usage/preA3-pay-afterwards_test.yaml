scenarios:
  - name: the seconds are charged at the end, until 100 are owed
    subjects: [ann]
    objects: {file: {model: preA3}}
    steps:
      - start: ann
      - {advance: 99s, has: {ann: {debt: null}}}
      - {end: ann, has: {ann: {debt: 99}}}
      - start: ann
      - advance: 1s
      - {end: ann, has: {ann: {debt: 100}}}
      - {start: ann, refused: denied}

  - name: debt does not end a session
    subjects: [bob]
    objects: {file: {model: preA3}}
    steps:
      - start: bob
      - set: {bob: {debt: 500}}
      - {advance: 1s, expect: {bob: accessing}}
