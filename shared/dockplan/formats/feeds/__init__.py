"""What yards really send, as events: reader payloads, EPCIS, ship notices and CloudEvents."""
