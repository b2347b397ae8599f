import { type DecodingOptions, decodingShape } from '../options.js';
import { DECIMAL_MARKS, type DecimalMark } from '../quantity-text.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export const TIME_UNITS = ['s', 'ms', 'us', 'ns', 'spreadsheet'] as const;
export type TimeUnit = (typeof TIME_UNITS)[number];

export { DECIMAL_MARKS, type DecimalMark };

/** How the service would decode a raw capture of its broker, or of its serial port. */
export interface CaptureDecoding {
  readonly messages?: DecodingOptions;
  readonly stream?: DecodingOptions;
}

/** That of the first of a config's inputs of each kind, without their other keys. */
export function decodingIn(inputs: readonly { readonly type: string }[]): CaptureDecoding {
  const decodingOf = (type: string): DecodingOptions | undefined => {
    const input = inputs.find((each) => each.type === type);
    return input && Object.fromEntries(Object.entries(input).filter(([key]) => key in decodingShape));
  };
  return { messages: decodingOf('mqtt'), stream: decodingOf('serial') };
}

/** What the user said about a file. Whatever is absent is worked out from the file's first lines. */
export interface FileOptions {
  /** Patterns for the signals to keep, in any letter case. */
  readonly columns?: readonly string[];
  readonly ignore?: readonly string[];
  /** A pattern for the devices to keep, where the file names them. */
  readonly device?: string;
  /** For each of these three, `none` means that there is no such column. */
  readonly timeColumn?: string;
  readonly deviceColumn?: string;
  readonly signalColumn?: string;
  /** Between rows that have no time. */
  readonly intervalMs?: number;
  readonly timeUnit?: TimeUnit;
  readonly dateOrder?: DateOrder;
  /** The IANA zone of times that name none. It overrules a zone in the header. */
  readonly timeZone?: string;
  /** The same, where the header names none either. Default UTC. */
  readonly defaultTimeZone?: string;
  readonly decimal?: DecimalMark;
  /** One character. A space stands for any run of blanks. */
  readonly delimiter?: string;
  /** From 1, or 0 for none. */
  readonly headerLine?: number;
  readonly encoding?: string;
  /** Home Assistant's entities are the signals of one device, and not a device each. */
  readonly joinsEntities?: boolean;
  /** Of a workbook: a name, or a number from 1. */
  readonly sheet?: string;
  readonly decoding?: CaptureDecoding;
}
