"""Publishing over MQTT: the documents, the connection and the spool."""
