scenarios:
  - name: each subject accepts the terms once
    subjects: [ann, bob]
    objects: {file: {model: preB0}}
    steps:
      - {start: ann, refused: duty-outstanding}
      - duty: {ann: accept-terms}
      - start: ann
      - {start: bob, refused: duty-outstanding}
      - advance: 1h
      - {start: ann, as: second}

  - name: new terms stop new sessions alone
    subjects: [ann]
    objects: {file: {model: preB0}}
    steps:
      - duty: {ann: accept-terms}
      - start: ann
      - reset-duty: {ann: accept-terms}
      - {advance: 1h, expect: {ann: accessing}}
      - {start: ann, refused: duty-outstanding}
