import { description, version } from '../../package.json';
import { Command } from './command';
import { addAgentCommands } from './commands/agent/agent';
import { addApiCommands } from './commands/data/apis';
import { addCsvCommands } from './commands/data/csv';
import { addEmbeddingCommands } from './commands/data/embeddings';
import { addImportCommands } from './commands/data/imports';
import { addQueryCommands } from './commands/data/query';
import { addSchemaCommands } from './commands/data/schema';
import { addBackupCommands } from './commands/fleet/backups';
import { addCatalogCommands } from './commands/fleet/catalog';
import { addDemoCommands } from './commands/fleet/demo';
import { addFleetFileCommands } from './commands/fleet/fleet-file';
import { addHealthCommands } from './commands/fleet/health';
import { addJobCommands } from './commands/fleet/jobs';
import { addOwnershipCommands } from './commands/fleet/ownership';
import { addPlacementCommands } from './commands/fleet/placement';
import { addServerCommands } from './commands/fleet/servers';
import { addShardCommands } from './commands/fleet/shards';
import { addTenantCommands } from './commands/fleet/tenants';
import { wholeNumber } from './options';

const commandGroups = [
  addDemoCommands,
  addServerCommands,
  addTenantCommands,
  addShardCommands,
  addCsvCommands,
  addImportCommands,
  addJobCommands,
  addOwnershipCommands,
  addQueryCommands,
  addSchemaCommands,
  addEmbeddingCommands,
  addApiCommands,
  addBackupCommands,
  addCatalogCommands,
  addAgentCommands,
  addFleetFileCommands,
  addPlacementCommands,
  addHealthCommands,
];

export function createProgram(): Command {
  const program = new Command('heddle')
    .description(description)
    .version(version)
    .option(
      '--server <name>',
      'the saved server of a plain database, or for a new tenant or shard set, where "auto" picks by load (default: local)',
    )
    .option('--dry-run', 'show the preview and change nothing')
    .option('--statements', "show a preview's Cypher even if it is longer than the terminal")
    .option('--expect <preview-id>', 'run a job only if its preview is still this one')
    .option('--wait <seconds>', 'wait this long for a target that another job holds', wholeNumber)
    .option('--on-agent', 'hand the job to an agent, and return once it has started')
    .option('--actor <name>', 'who asked for this, for the audit trail')
    .option('--reason <text>', 'why, for the audit trail')
    .option('--yes', 'ask for no confirmation')
    .option('--json', 'print one JSON document on standard output')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  for (const add of commandGroups) add(program);
  return program;
}
