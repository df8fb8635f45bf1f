scenarios:
  - name: each acknowledgement is good for ten minutes
    subjects: [ann, bob]
    objects: {file: {model: onB0}}
    steps:
      - start: ann
      - start: bob
      - {advance: 10m, expect: {bob: accessing}}
      - duty: {ann: acknowledge, bob: something-else}
      - {advance: 1s, expect: {ann: accessing, bob: duty-outstanding}}
      - {advance: 9m59s, expect: {ann: accessing}}
      - {advance: 1s, expect: {ann: duty-outstanding}}
