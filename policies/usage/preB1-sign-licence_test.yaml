scenarios:
  - name: those who sign are registered, once each
    subjects: [ann, bob]
    objects: {file: {model: preB1}}
    steps:
      - {start: ann, refused: duty-outstanding, has: {file: {licensees: null}}}
      - duty: {ann: sign-licence, bob: sign-licence}
      - {start: ann, has: {file: {licensees: ann}}}
      - start: bob
      - {start: ann, as: second, has: {file: {licensees: [ann, bob]}}}
      - reset-duty: {ann: sign-licence}
      - {advance: 1h, expect: {ann: accessing}}
