// Stands in front of a real broker, and adds the rule of one that cannot be run here.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { generate, parser } from 'mqtt-packet';
import { onTestFinished } from 'vitest';

/**
 * `fromClient` and `fromBroker` see each packet and its connection, and may change it. If they give false it goes no
 * further.
 */
export async function relayTo(
  port,
  { fromClient = (_packet, _connection) => {}, fromBroker = (_packet, _connection) => {} } = {},
) {
  const sent = [];
  const sockets = new Set<ReturnType<typeof connect>>();
  const server = createServer({ noDelay: true }, (client) => {
    const broker = connect({ port, host: '127.0.0.1', noDelay: true });
    const settings = { protocolVersion: 4 };
    const write = (socket, packet) => socket.writable && socket.write(generate(packet, settings));
    const connection = { answer: (packet) => write(client, packet), close: () => client.destroy() && false };
    const read = (socket, take) => {
      const packets = parser({ ...settings }).on('packet', take);
      socket.on('data', (bytes) => packets.parse(bytes));
    };
    read(client, (packet) => {
      if (packet.cmd === 'connect') {
        settings.protocolVersion = packet.protocolVersion;
        read(broker, (answer) => fromBroker(answer, connection) !== false && write(client, answer));
      }
      if (client.destroyed) return;
      sent.push(packet);
      if (fromClient(packet, connection) !== false) write(broker, packet);
    });
    for (const socket of [client, broker]) sockets.add(socket.on('error', () => {}));
    client.on('close', () => broker.end());
    broker.on('close', () => client.end());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    server.close();
    cut();
  });
  return {
    url: `mqtt://127.0.0.1:${server.address().port}`,
    cut,
    sent: (cmd) => sent.filter((packet) => packet.cmd === cmd),
  };
}
