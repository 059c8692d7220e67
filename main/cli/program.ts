import { Command } from 'commander';
import { description, version } from '../../package.json';
import { addDemoCommands } from './commands/fleet/demo';
import { addServerCommands } from './commands/fleet/servers';
import { addTenantCommands } from './commands/fleet/tenants';
import { addShardCommands } from './commands/fleet/shards';
import { addCsvCommands } from './commands/data/csv';
import { addImportCommands } from './commands/data/imports';
import { addJobCommands } from './commands/fleet/jobs';
import { addQueryCommands } from './commands/data/query';
import { addSchemaCommands } from './commands/data/schema';
import { addEmbeddingCommands } from './commands/data/embeddings';
import { addApiCommands } from './commands/data/apis';
import { addCatalogCommands } from './commands/fleet/catalog';

const commandGroups = [
  addDemoCommands,
  addServerCommands,
  addTenantCommands,
  addShardCommands,
  addCsvCommands,
  addImportCommands,
  addJobCommands,
  addQueryCommands,
  addSchemaCommands,
  addEmbeddingCommands,
  addApiCommands,
  addCatalogCommands,
];

export function createProgram(): Command {
  const program = new Command('heddle')
    .description(description)
    .version(version)
    .option(
      '--server <name>',
      'the saved server for a new tenant or shard set, or of a plain database (default: local)',
    )
    .option('--dry-run', 'show the preview and change nothing')
    .option('--statements', "show a preview's Cypher even if it is longer than the terminal")
    .option('--yes', 'ask for no confirmation')
    .option('--json', 'print one JSON document on standard output')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  for (const add of commandGroups) add(program);
  return program;
}
