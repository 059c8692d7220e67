import { defineCollection } from '@main/catalog/records';

/** The migrations that a plan's new tenants get, under the plan's name. It holds their text, so any agent can run them. */
export interface CarriedMigrations {
  name: string;
  files: { source: string; content: string }[];
  until?: string;
  placeholders: Record<string, string>;
  transactionPerStatement: boolean;
}

export const migrationRecords = defineCollection<CarriedMigrations>('PlanMigrations');
