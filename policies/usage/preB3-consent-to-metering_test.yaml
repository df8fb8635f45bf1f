scenarios:
  - name: the bytes are added once, at the end
    subjects: [ann]
    objects: {file: {model: preB3}}
    steps:
      - {start: ann, refused: duty-outstanding}
      - duty: {ann: consent-to-metering}
      - start: ann
      - bytes: {ann: 300}
      - reset-duty: {ann: consent-to-metering}
      - {advance: 1h, expect: {ann: accessing}, has: {ann: {downloaded: null}}}
      - bytes: {ann: 500}
      - {end: ann, has: {ann: {downloaded: 500}}}
      - {end: ann, has: {ann: {downloaded: 500}}}
