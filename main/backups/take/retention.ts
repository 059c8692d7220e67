import type { BackupPolicy } from '@shared/backup-policy';
import { expiredBackups } from '@shared/backups';
import { readFolder, removeBackup, type Manifest } from '../files/manifest';
import type { OpenStore } from '../store/objects';

/** Call it only after a backup has been stored and read back. It gives the ids of those that it removed. */
export async function applyRetention<M extends Manifest>(
  store: OpenStore,
  folder: string,
  keep: BackupPolicy['keep'],
  isOwn: (backup: M) => boolean = () => true,
): Promise<string[]> {
  if (!keep) return [];
  const { backups, unfinished } = await readFolder<M>(store, folder);
  const expired = expiredBackups(backups.filter(isOwn), keep).map(({ id }) => id);
  // Parts without a manifest may be a backup that has only lost it, so they stay as long as any of their age does.
  const [oldest] = backups.flatMap(({ id }) => (expired.includes(id) ? [] : id)).sort();
  for (const id of [...expired, ...unfinished.filter((one) => one < oldest)]) await removeBackup(store, folder, id);
  return expired;
}
