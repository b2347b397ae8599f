import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import type { DiskFile } from './disk.js';

/** Not for long, or a file that someone has deleted would go on taking writes unnoticed. */
const KEPT_OPEN_MS = 5000;
/** Windows lacks the flag. */
const SYNCS_EACH_WRITE = constants.O_DSYNC !== undefined;

interface Kept {
  readonly handle: FileHandle;
  readonly timer: NodeJS.Timeout;
  isInUse: boolean;
}

/** Files that are appended to. They stay open for a while, so that in a run of alerts an append is one system call. */
export class AppendFiles {
  private readonly kept = new Map<string, Kept>();

  async open(path: string): Promise<DiskFile> {
    const file = this.kept.get(path) ?? (await this.keep(path));
    const { handle } = file;
    file.isInUse = true;
    return {
      write: (bytes) => handle.writeFile(bytes),
      sync: async () => (SYNCS_EACH_WRITE ? undefined : handle.datasync()),
      close: async () => {
        file.isInUse = false;
        if (this.kept.get(path) !== file) await handle.close();
      },
    };
  }

  /** Call it before a name is taken from its file. */
  async closeAll(): Promise<void> {
    await Promise.all([...this.kept.keys()].map((path) => this.close(path)));
  }

  private async keep(path: string): Promise<Kept> {
    const handle = await open(path, constants.O_WRONLY | constants.O_APPEND | (constants.O_DSYNC ?? 0));
    const file = { handle, timer: setTimeout(() => this.close(path), KEPT_OPEN_MS).unref(), isInUse: false };
    this.kept.set(path, file);
    return file;
  }

  private async close(path: string): Promise<void> {
    const { handle, timer, isInUse } = this.kept.get(path) as Kept;
    clearTimeout(timer);
    this.kept.delete(path);
    // All that was written has been synced, so a failure here loses nothing.
    if (!isInUse) await handle.close().catch(() => {});
  }
}
