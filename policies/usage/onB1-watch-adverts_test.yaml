scenarios:
  - name: a view counts once, and lasts while adverts are watched
    subjects: [ann]
    objects: {file: {model: onB1}}
    steps:
      - {start: ann, has: {file: {views: 1}}}
      - advance: 29m
      - duty: {ann: watch-advert}
      - {advance: 29m, expect: {ann: accessing}}
      - {advance: 2m, expect: {ann: duty-outstanding}, has: {file: {views: 1}}}
      - {start: ann, has: {file: {views: 2}}}
