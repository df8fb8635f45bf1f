scenarios:
  - name: the time is booked however the session ends
    subjects: [ann, bob]
    objects: {file: {model: onB3}}
    steps:
      - start: ann
      - start: bob
      - advance: 1h
      - duty: {ann: check-in}
      - {advance: 1s, expect: {ann: accessing, bob: duty-outstanding}}
      - has: {ann: {worked: null}, bob: {worked: 3601}}
      - advance: 99s
      - {end: ann, has: {ann: {worked: 3700}}}
