"""What the analyser and the streams agree on: the job, its series, and the messages between them."""
