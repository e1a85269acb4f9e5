# Written by `make api-docs`.
asyncapi: 3.0.0
info:
  title: dockplan
  version: 0.2.0
  description: 'The scheduler''s topics, under the default prefix. Messages are CloudEvents 1.0 in JSON.
    Ignore fields that you do not know: releases may add some.'
defaultContentType: application/cloudevents+json
servers:
  local:
    host: 127.0.0.1:9092
    protocol: kafka
channels:
  events:
    address: dockplan.events
    description: 'What happens in the yard. Any key works, and the site is best. Binary mode is read too:
      `data` as the value, and the other attributes as `ce_` headers.'
    messages:
      dockplan.site.configured:
        $ref: '#/components/messages/dockplan.site.configured'
      dockplan.site.removed:
        $ref: '#/components/messages/dockplan.site.removed'
      dockplan.truck.expected:
        $ref: '#/components/messages/dockplan.truck.expected'
      dockplan.manifest.updated:
        $ref: '#/components/messages/dockplan.manifest.updated'
      dockplan.truck.arrived:
        $ref: '#/components/messages/dockplan.truck.arrived'
      dockplan.truck.docked:
        $ref: '#/components/messages/dockplan.truck.docked'
      dockplan.truck.undocked:
        $ref: '#/components/messages/dockplan.truck.undocked'
      dockplan.truck.finished:
        $ref: '#/components/messages/dockplan.truck.finished'
      dockplan.truck.departed:
        $ref: '#/components/messages/dockplan.truck.departed'
      dockplan.truck.cancelled:
        $ref: '#/components/messages/dockplan.truck.cancelled'
      dockplan.truck.pinned:
        $ref: '#/components/messages/dockplan.truck.pinned'
      dockplan.truck.unpinned:
        $ref: '#/components/messages/dockplan.truck.unpinned'
      dockplan.door.closed:
        $ref: '#/components/messages/dockplan.door.closed'
      dockplan.door.opened:
        $ref: '#/components/messages/dockplan.door.opened'
      dockplan.stock.counted:
        $ref: '#/components/messages/dockplan.stock.counted'
      dockplan.event.retracted:
        $ref: '#/components/messages/dockplan.event.retracted'
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: 604800000
  assignments:
    address: dockplan.assignments
    description: Keyed by `site/truck`. A null value says that the visit has ended.
    messages:
      dockplan.assignment.updated:
        $ref: '#/components/messages/dockplan.assignment.updated'
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - compact
  doors:
    address: dockplan.doors
    description: Keyed by `site/door`. A null value says that the door is gone.
    messages:
      dockplan.door.updated:
        $ref: '#/components/messages/dockplan.door.updated'
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - compact
  plans:
    address: dockplan.plans
    description: Keyed by site.
    messages:
      dockplan.plan.updated:
        $ref: '#/components/messages/dockplan.plan.updated'
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - compact
  visits:
    address: dockplan.visits
    description: Keyed by `site/truck`, and sent at least once. Of the messages with one `site` and `visit`,
      that with the highest `revision` stands.
    messages:
      dockplan.visit.completed:
        $ref: '#/components/messages/dockplan.visit.completed'
      dockplan.visit.withdrawn:
        $ref: '#/components/messages/dockplan.visit.withdrawn'
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: 7776000000
  metrics:
    address: dockplan.metrics
    description: Keyed by site.
    messages:
      dockplan.solve.completed:
        $ref: '#/components/messages/dockplan.solve.completed'
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: 86400000
  heartbeats:
    address: dockplan.heartbeats
    description: Tells a quiet dock from a dead scheduler. Read it from its end.
    messages:
      dockplan.scheduler.heartbeat:
        $ref: '#/components/messages/dockplan.scheduler.heartbeat'
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: 3600000
  dead_letters:
    address: dockplan.dead-letters
    description: Messages that could not be used, with the key and headers that they had.
    messages:
      dead-letter:
        $ref: '#/components/messages/dead-letter'
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: 2592000000
operations:
  receive_events:
    action: receive
    channel:
      $ref: '#/channels/events'
  send_assignments:
    action: send
    channel:
      $ref: '#/channels/assignments'
  send_doors:
    action: send
    channel:
      $ref: '#/channels/doors'
  send_plans:
    action: send
    channel:
      $ref: '#/channels/plans'
  send_visits:
    action: send
    channel:
      $ref: '#/channels/visits'
  send_metrics:
    action: send
    channel:
      $ref: '#/channels/metrics'
  send_heartbeats:
    action: send
    channel:
      $ref: '#/channels/heartbeats'
  send_dead_letters:
    action: send
    channel:
      $ref: '#/channels/dead_letters'
components:
  messages:
    dockplan.site.configured:
      name: dockplan.site.configured
      summary: A site's doors, timing and settings. Sent again, it replaces them.
      payload:
        $ref: schemas/dockplan.site.configured.json
    dockplan.site.removed:
      name: dockplan.site.removed
      summary: A site ends. All that is known of it is erased, and all that was published is withdrawn.
      payload:
        $ref: schemas/dockplan.site.removed.json
    dockplan.truck.expected:
      name: dockplan.truck.expected
      summary: 'An appointment. Sent again, it updates the fields it carries; a null `window` clears it.


        Stamped after the truck''s departure or cancellation, it begins a new visit.'
      payload:
        $ref: schemas/dockplan.truck.expected.json
    dockplan.manifest.updated:
      name: dockplan.manifest.updated
      summary: What a truck brings, takes or both, each replacing the last unless it is one `shipment`.
      payload:
        $ref: schemas/dockplan.manifest.updated.json
    dockplan.truck.arrived:
      name: dockplan.truck.arrived
      summary: The truck is in the yard.
      payload:
        $ref: schemas/dockplan.truck.arrived.json
    dockplan.truck.docked:
      name: dockplan.truck.docked
      summary: The truck is at a door, and its operation starts.
      payload:
        $ref: schemas/dockplan.truck.docked.json
    dockplan.truck.undocked:
      name: dockplan.truck.undocked
      summary: 'The truck''s last docking was a mistake: it is where it was before.'
      payload:
        $ref: schemas/dockplan.truck.undocked.json
    dockplan.truck.finished:
      name: dockplan.truck.finished
      summary: An operation has ended. `counted` is all that was handled; `side` says which operation.
      payload:
        $ref: schemas/dockplan.truck.finished.json
    dockplan.truck.departed:
      name: dockplan.truck.departed
      summary: The truck has left the site, which ends its visit.
      payload:
        $ref: schemas/dockplan.truck.departed.json
    dockplan.truck.cancelled:
      name: dockplan.truck.cancelled
      summary: The visit is off. With a `shipment`, only that is, unless the truck has no other.
      payload:
        $ref: schemas/dockplan.truck.cancelled.json
    dockplan.truck.pinned:
      name: dockplan.truck.pinned
      summary: A dispatcher fixes a truck's door on that door's side.
      payload:
        $ref: schemas/dockplan.truck.pinned.json
    dockplan.truck.unpinned:
      name: dockplan.truck.unpinned
      summary: A dispatcher frees a truck of its pins.
      payload:
        $ref: schemas/dockplan.truck.unpinned.json
    dockplan.door.closed:
      name: dockplan.door.closed
      summary: 'A door takes no trucks: now or from `from`, and until `until` or until it is opened.'
      payload:
        $ref: schemas/dockplan.door.closed.json
    dockplan.door.opened:
      name: dockplan.door.opened
      summary: A closed door takes trucks again.
      payload:
        $ref: schemas/dockplan.door.opened.json
    dockplan.stock.counted:
      name: dockplan.stock.counted
      summary: What lies on the floor, for the products named.
      payload:
        $ref: schemas/dockplan.stock.counted.json
    dockplan.event.retracted:
      name: dockplan.event.retracted
      summary: An earlier event did not occur.
      payload:
        $ref: schemas/dockplan.event.retracted.json
    dockplan.assignment.updated:
      name: dockplan.assignment.updated
      summary: Where and when a truck is served, and why. Sent only on change.
      payload:
        $ref: schemas/dockplan.assignment.updated.json
    dockplan.door.updated:
      name: dockplan.door.updated
      summary: What a door is doing and will do. Sent only on change.
      payload:
        $ref: schemas/dockplan.door.updated.json
    dockplan.plan.updated:
      name: dockplan.plan.updated
      summary: A schedule of all unfinished work, started work included.
      payload:
        $ref: schemas/dockplan.plan.updated.json
    dockplan.solve.completed:
      name: dockplan.solve.completed
      summary: One re-plan, whether or not it changed anything.
      payload:
        $ref: schemas/dockplan.solve.completed.json
    dockplan.scheduler.heartbeat:
      name: dockplan.scheduler.heartbeat
      summary: Sent each second for each partition, by the worker that has recovered and owns it.
      payload:
        $ref: schemas/dockplan.scheduler.heartbeat.json
    dockplan.visit.completed:
      name: dockplan.visit.completed
      summary: A visit has ended. It is sent again, with a higher revision, if later news corrects it.
      payload:
        $ref: schemas/dockplan.visit.completed.json
    dockplan.visit.withdrawn:
      name: dockplan.visit.withdrawn
      summary: A visit that was published as completed is not over after all.
      payload:
        $ref: schemas/dockplan.visit.withdrawn.json
    dead-letter:
      summary: The original bytes. These headers follow the sender's own.
      contentType: application/octet-stream
      payload:
        type: string
        format: binary
      headers:
        type: object
        required:
        - kind
        - cause
        - topic
        - partition
        - offset
        properties:
          kind:
            type: string
            enum:
            - too_large
            - unreadable
            - invalid
            - refused
            - internal
          cause:
            type: string
            description: What is wrong, in words.
          topic:
            type: string
            description: Where the original stands.
          partition:
            type: string
            pattern: ^(-1|[0-9]+)$
          offset:
            type: string
            pattern: ^(-1|[0-9]+)$
          truncated:
            const: 'true'
            description: The original was cut to fit.
