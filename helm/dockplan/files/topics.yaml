# The topics, without their prefix, as the services create them by default. A test keeps the two alike.
events:
  cleanup.policy: delete
  retention.ms: "604800000"
scheduler.inbox:
  cleanup.policy: delete
  retention.ms: "604800000"
scheduler.changelog:
  cleanup.policy: compact
  segment.bytes: "52428800"
  segment.ms: "14400000"
assignments:
  cleanup.policy: compact
  segment.bytes: "52428800"
  segment.ms: "14400000"
  max.message.bytes: "8388608"
doors:
  cleanup.policy: compact
  segment.bytes: "52428800"
  segment.ms: "14400000"
  max.message.bytes: "8388608"
plans:
  cleanup.policy: compact
  segment.bytes: "52428800"
  segment.ms: "14400000"
  max.message.bytes: "8388608"
visits:
  cleanup.policy: delete
  retention.ms: "7776000000"
  max.message.bytes: "8388608"
metrics:
  cleanup.policy: delete
  retention.ms: "86400000"
heartbeats:
  cleanup.policy: delete
  retention.ms: "3600000"
  segment.ms: "14400000"
dead-letters:
  cleanup.policy: delete
  retention.ms: "2592000000"
  max.message.bytes: "8388608"
