"""What every service needs: settings, topics, Kafka clients, logging and health."""
