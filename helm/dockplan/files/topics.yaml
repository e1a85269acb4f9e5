# The topics, without their prefix, as the services would create them. A test keeps the two alike.
events:
  cleanup.policy: delete
  retention.ms: "604800000"
scheduler.inbox:
  cleanup.policy: delete
  retention.ms: "604800000"
scheduler.changelog:
  cleanup.policy: compact
  segment.bytes: "33554432"
  segment.ms: "3600000"
assignments:
  cleanup.policy: compact
  segment.bytes: "33554432"
  segment.ms: "3600000"
  max.message.bytes: "16777216"
doors:
  cleanup.policy: compact
  segment.bytes: "33554432"
  segment.ms: "3600000"
  max.message.bytes: "16777216"
plans:
  cleanup.policy: compact
  segment.bytes: "33554432"
  segment.ms: "3600000"
  max.message.bytes: "16777216"
metrics:
  cleanup.policy: delete
  retention.ms: "86400000"
heartbeats:
  cleanup.policy: delete
  retention.ms: "3600000"
  segment.ms: "3600000"
dead-letters:
  cleanup.policy: delete
  retention.ms: "2592000000"
  max.message.bytes: "16777216"
