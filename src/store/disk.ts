/** A file that is open for writing at its end. */
export interface DiskFile {
  write(bytes: Uint8Array): Promise<void>;
  /** Resolves once what was written would survive a power cut. */
  sync(): Promise<void>;
  close(): Promise<void>;
}

/** One flat folder. It promises what POSIX does: nothing survives a power cut until it has been synced. */
export interface Disk {
  /** For messages. */
  readonly location: string;
  /**
   * Creates and locks the folder, unless that has been done. Gives whether this call took the lock, and throws
   * `InputError` if another process has it.
   */
  claim(): Promise<boolean>;
  /** Whether the folder that is at the location now is the one that has been claimed. */
  isClaimed(): Promise<boolean>;
  release(): Promise<void>;
  list(): Promise<string[]>;
  size(name: string): Promise<number>;
  /** Gives fewer bytes if the file ends first. */
  read(name: string, start: number, length: number): Promise<Buffer>;
  /** `append` fails if there is no such file. */
  open(name: string, mode: 'create' | 'append'): Promise<DiskFile>;
  rename(from: string, to: string): Promise<void>;
  remove(name: string): Promise<void>;
  /** Makes creations, renames and removals durable. */
  syncFolder(): Promise<void>;
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
