import { LIMITS } from '../core/limits.js';

export interface PacketHandlers {
  /** The payload is a view that is valid only during the call. A QoS 1 message has a `packetId` to acknowledge. */
  message(topic: string, payload: Buffer, retained: boolean, packetId: number | undefined): void;
  /** Any other packet, whole. */
  packet(bytes: Buffer): void;
  /** Asked only of a message that is past the general limit. */
  payloadLimitOf?(topic: string): number;
  /** A message past the size limit, whose payload is being skipped. */
  oversized(topic: string, bytes: number, packetId: number | undefined): void;
}

const PUBLISH = 3;
/** A payload at the limit, with the longest topic and room for properties. */
const LONGEST_PACKET_BYTES = LIMITS.payloadBytes + 68 * 1024;

/** The value of the variable-length integer at `start` and the offset after it, or undefined if it is cut off. */
function readVariableInteger(bytes: Buffer, start: number): { value: number; end: number } | undefined {
  let value = 0;
  for (let count = 0; count < 4; count++) {
    if (start + count >= bytes.length) return undefined;
    const byte = bytes[start + count];
    value += (byte & 0x7f) << (7 * count);
    if (byte < 0x80) return { value, end: start + count + 1 };
  }
  throw new Error('the other side does not speak MQTT');
}

/**
 * Cuts a broker's byte stream into packets ahead of MQTT.js, which would buffer a message of up to 256 MB whole, and
 * which is too slow at reading a flood for it to be shed fairly.
 */
export class PacketSplitter {
  private held: Buffer[] = [];
  private heldBytes = 0;
  /** How much must be held before another look is worthwhile. */
  private wantedBytes = 0;
  private bytesToSkip = 0;

  constructor(
    private readonly handlers: PacketHandlers,
    private readonly hasProperties: boolean,
  ) {}

  /** Keeps no view of the chunk. Throws if the stream is not MQTT. */
  write(chunk: Buffer): void {
    let bytes = chunk;
    if (this.heldBytes > 0) {
      this.held.push(Buffer.from(chunk));
      this.heldBytes += chunk.length;
      if (this.heldBytes < this.wantedBytes) return;
      bytes = Buffer.concat(this.held);
      this.held = [];
      this.heldBytes = 0;
    }
    let start = this.bytesToSkip;
    while (start < bytes.length) {
      const next = this.readPacket(bytes, start);
      if (next === undefined) {
        this.held.push(Buffer.from(bytes.subarray(start)));
        this.heldBytes = bytes.length - start;
        break;
      }
      start = next;
    }
    this.bytesToSkip = Math.max(0, start - bytes.length);
  }

  /** Gives the offset after the packet, or undefined if more of it is needed. */
  private readPacket(bytes: Buffer, start: number): number | undefined {
    this.wantedBytes = 0;
    const length = readVariableInteger(bytes, start + 1);
    if (!length) return undefined;
    const end = length.end + length.value;
    const isPublish = bytes[start] >> 4 === PUBLISH;
    const qos = (bytes[start] >> 1) & 3;
    if (length.value > LONGEST_PACKET_BYTES) {
      if (!isPublish) throw new Error('the other side does not speak MQTT');
      if (length.end + 2 > bytes.length) return undefined;
      const topicEnd = length.end + 2 + bytes.readUInt16BE(length.end);
      this.wantedBytes = topicEnd + 2 - start;
      if (topicEnd + 2 > bytes.length) return undefined;
      const packetId = qos > 0 ? bytes.readUInt16BE(topicEnd) : undefined;
      const topic = bytes.toString('utf8', length.end + 2, topicEnd);
      if (end - topicEnd > (this.handlers.payloadLimitOf?.(topic) ?? 0)) {
        this.handlers.oversized(topic, length.value, packetId);
        return end;
      }
    }
    if (end > bytes.length) {
      this.wantedBytes = end - start;
      return undefined;
    }
    if (isPublish && qos <= 1) {
      this.readMessage(bytes, length.end, end, (bytes[start] & 1) === 1, qos);
    } else {
      this.handlers.packet(Buffer.from(bytes.subarray(start, end)));
    }
    return end;
  }

  private readMessage(bytes: Buffer, start: number, end: number, retained: boolean, qos: number): void {
    const topicEnd = start + 2 + (bytes[start] << 8) + bytes[start + 1];
    let payloadStart = topicEnd + 2 * qos;
    if (this.hasProperties) {
      const properties = readVariableInteger(bytes, payloadStart);
      payloadStart = properties ? properties.end + properties.value : Number.NaN;
    }
    if (!(payloadStart <= end)) throw new Error('the broker sent a malformed message');
    const topic = bytes.toString('utf8', start + 2, topicEnd);
    const packetId = qos > 0 ? bytes.readUInt16BE(topicEnd) : undefined;
    this.handlers.message(topic, bytes.subarray(payloadStart, end), retained, packetId);
  }
}
