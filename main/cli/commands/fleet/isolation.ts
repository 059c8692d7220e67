import type { Command } from 'commander';
import { inputError } from '@shared/errors';
import type { Finding, IsolationReport } from '@shared/isolation';
import type { LeaveOut } from '@shared/selection';
import { action, repeated } from '../../action';
import { presentJob } from '../../job-results';
import { EXCEPT, leaveOutOf, showingSkipped, SKIP_BUSY } from '../../selection';
import { count } from '../../text';

function findingsText(findings: Finding[]): string[] {
  return findings.flatMap(({ id, severity, message, repair }) => [
    '',
    `${severity.toUpperCase()}  ${message}`,
    ...(repair.length > 0 ? [`  Repair (--finding ${id}):`] : []),
    ...repair.map(({ cypher, parameters }) => `    ${cypher}  ${JSON.stringify(parameters)}`),
  ]);
}

function reportText({ isolated, findings, tenants }: IsolationReport): string {
  const attempts = tenants.flatMap(({ reaches }) => reaches).filter(({ probed }) => probed).length;
  const verdict = `${isolated ? 'Isolated' : 'NOT isolated'}: ${count(tenants.length, 'tenant')}`;
  const advice = findings.some(({ repair }) => repair.length > 0)
    ? ['', 'Apply the repairs with "heddle tenant repair".']
    : [];
  const head = `${verdict}, ${count(attempts, 'attempt')} by real login, ${count(findings.length, 'finding')}.`;
  return [head, ...findingsText(findings), ...advice].join('\n');
}

const repaired = presentJob(
  'tenant-repair',
  showingSkipped({
    text: (result) =>
      [
        `Repaired ${count(result.repaired, 'finding')}. ${result.isolated ? 'Isolated' : 'Still NOT isolated'}.`,
        ...findingsText(result.findings),
      ].join('\n'),
    hasDifferences: (result) => !result.isolated,
  }),
);

function requireOneOrAll(name: string | undefined, all: boolean | undefined): void {
  if ((name === undefined) === Boolean(all)) return;
  throw inputError('usage', 'It is not clear which tenants are meant.', "Give either a tenant's name or --all.");
}

export function addIsolationCommands(tenant: Command): void {
  tenant
    .command('verify [name]')
    .description('compare the real privileges with those a tenant should have, and try real logins')
    .option('--all', 'every tenant')
    .option(...EXCEPT)
    .action(
      action(async (cli, name: string | undefined, { all, ...options }: LeaveOut & { all?: boolean }) => {
        requireOneOrAll(name, all);
        cli.print(await cli.call('tenants/verify', { name, ...leaveOutOf(cli, options) }), {
          text: reportText,
          hasDifferences: ({ isolated }) => !isolated,
        });
      }),
    );

  tenant
    .command('repair [name]')
    .description('apply the repairs that verification offers, and verify again')
    .option('--all', 'every tenant')
    .option(...EXCEPT)
    .option('--finding <id>', 'only this finding; may be repeated', repeated)
    .option(...SKIP_BUSY)
    .action(
      action(
        async (
          cli,
          name: string | undefined,
          { all, finding, ...options }: LeaveOut & { all?: boolean; finding?: string[] },
        ) => {
          requireOneOrAll(name, all);
          await cli.job('tenant-repair', { name, findings: finding, ...leaveOutOf(cli, options) }, repaired);
        },
      ),
    );
}
