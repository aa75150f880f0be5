notify:
  services:
    - url: https://chat.example/hooks/key # want: mattermost+https://host/hooks
    - url: mattermost://chat.example/key/town-square # want: write mattermost+ and then
    - url: ops@example.org # want: names no host
    - url: smtp://mail.example/?to=ops@example.org # want: needs the sender's address
    - url: smtp://mail.example/?from=modald@example.org # want: needs the recipients' addresses
    - url: smtp://mail.example/?from=a@example.org&to=b@example.org;c@example.org # want: put commas between addresses
    - url: smtp://mail.example/?from=a@example.org&too=b@example.org # want: other than from, to and starttls
    - url: smtp://me:key@mail.example/?from=a@example.org&to=b@example.org&starttls=no # want: in plain text
    - url: https://api.telegram.org/botKEY # want: /sendMessage?chat_id=
    - url: https://ntfy.sh/ # want: must end in the topic
    - {name: chat, url: "https://hooks.slack.com/services/a"}
    - {name: chat, url: "https://hooks.slack.com/services/b"} # want: service/chat
structures:
  - {id: north, rate_hz: 100, channels: [a]}
