"""A real NATS server as an MQTT broker, alone or as a cluster, on free loopback ports."""

from contextlib import ExitStack

import paho.mqtt.client as mqtt

from tests.servers import MqttServer, free_port, program, wait_for


class Nats(MqttServer):
    """One server. `mqtt_settings` go into its `mqtt` block, and `settings` beside that."""

    def __init__(self, mqtt_settings="", settings=""):
        super().__init__()
        self.mqtt_settings, self.settings = mqtt_settings, settings

    def command(self):
        (self.folder / "nats.conf").write_text(
            f'server_name: "node-{self.port}"\nlisten: "127.0.0.1:{free_port()}"\n'
            f'jetstream {{ store_dir: "{self.folder}" }}\n'
            f'mqtt {{\nlisten: "127.0.0.1:{self.port}"\n{self.mqtt_settings}\n}}\n'
            f"{self.settings}\n"
        )
        return [program("nats-server", "nats-server"), "-c", self.folder / "nats.conf"]

    def takes_clients(self):
        """A node of a cluster listens long before its streams have their leaders."""
        client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.connect("127.0.0.1", self.port)
        while not client.is_connected() and not client.loop(0.1):
            pass
        is_connected = client.is_connected()
        client.disconnect()
        return is_connected


class NatsCluster:
    """Started by `with`. Each of `nodes` is a Nats, which can be killed and started again."""

    def __init__(self, size=3, mqtt_settings=""):
        route_ports = [free_port() for _ in range(size)]
        routes = ", ".join(f'"nats://127.0.0.1:{port}"' for port in route_ports)
        self.nodes = [
            Nats(
                f"stream_replicas: {size}\n{mqtt_settings}",
                f'cluster {{ name: "plant", listen: "127.0.0.1:{port}", routes: [{routes}] }}',
            )
            for port in route_ports
        ]

    def __enter__(self):
        with ExitStack() as running:
            for node in self.nodes:
                running.enter_context(node)
            self.settle()
            self._running = running.pop_all()
        return self

    def __exit__(self, *_):
        self._running.close()

    def settle(self):
        """Waits until each node that runs takes clients. After a kill, it may not yet deliver."""
        for node in self.nodes:
            if node.process.poll() is None:
                wait_for(node.takes_clients, "the NATS cluster")
