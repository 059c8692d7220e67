/** How a tenant's backups stand. The backup jobs keep it, and the alerts and the metrics read it. */
export interface BackupStatus {
  /** The tenant's. */
  name: string;
  store: string;
  /** The latest moment that can be restored. */
  until?: string;
  /** When the change feed was last found to have a gap, which cannot be restored to. Absent once a later backup has had none. */
  gapAt?: string;
  lastDrill?: { at: string; restored: boolean; seconds: number; backup?: string; error?: string };
  /** The latest full backup, and the moment of its state. */
  backup?: string;
  fullAt?: string;
  /** Tells where the tenant was then. Once that differs, a full backup is due. */
  placement?: string;
  /** Changes can be added to that backup. */
  isOpen?: boolean;
  /** Its changes have come to an end, as at a gap, so a full backup is due. */
  hasEnded?: boolean;
}
