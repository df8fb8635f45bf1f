scenarios:
  - name: time counts as it passes, until a question goes unanswered
    subjects: [ann]
    objects: {file: {model: onB2}}
    steps:
      - {start: ann, has: {ann: {studied: null}}}
      - {advance: 10m, has: {ann: {studied: 600}}}
      - duty: {ann: answer-question}
      - {advance: 15m, expect: {ann: accessing}, has: {ann: {studied: 1500}}}
      - {advance: 1s, expect: {ann: duty-outstanding}, has: {ann: {studied: 1501}}}
      - {advance: 1h, has: {ann: {studied: 1501}}}
