notify:
  alertmanagers:
    - http://am:9093
    - http://user:password@am:9093/ # want: is already used on line 3
    - http://other:9093/api/v2/alerts # want: needs the base URL
  webhooks:
    - url: https://hooks.example/a
    - url: https://hooks.example/a # want: is already used on line 7
    - url: https://hooks.example/b
      name: on call # want: only ASCII letters
      token: abc
      headers:
        authorization: Basic abc # want: cannot stand beside token
        X Key: abc # want: not the name of an HTTP header
        X-Key: "a\nb" # want: line break
structures: [{id: b, rate_hz: 100, channels: [z]}]
