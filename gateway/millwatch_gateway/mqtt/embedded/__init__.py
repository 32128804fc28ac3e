"""The embedded broker, for computers without Mosquitto: rumqttd, behind a proxy.

The broker is rumqttd 0.20, behind a proxy that keeps from it what is known to stop it. These
faults remain:

- A board's login may use every topic.
- It hangs up on a client that sends over 20 KiB at once, or uses a topic that begins with a
  character outside ASCII, such as `Ü`. The log names the client.
- A new subscription gets at most 100 retained messages at QoS 1, and 5,000 at QoS 0. Subscribing
  again on the same connection brings none.
- It drops MQTT 5's properties, such as a message's expiry, a response topic or a will's delay.
- It refuses MQTT 3.1, and hangs up on a client that subscribes to `$SYS`.
- When connections come and go quickly, it now and then drops the wrong one.
- A subscriber that falls about 2 MB behind misses messages, at any QoS.
"""
