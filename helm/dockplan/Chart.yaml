apiVersion: v2
name: dockplan
description: Live door scheduling for cross-docks, on Kafka
type: application
version: 0.2.0
appVersion: 0.2.0
keywords: [cross-dock, kafka, scheduling]
