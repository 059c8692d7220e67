import { inputError } from '@shared/errors';
import type { Finding, IsolationReport } from '@shared/isolation';
import type { LeaveOut } from '@shared/selection';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { repeated } from '../../options';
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
    .add('verify [name]', 'compare the real privileges with those a tenant should have, and try real logins')
    .option('--all', 'every tenant')
    .option(...EXCEPT)
    .run(async (cli, name: string | undefined, { all, ...options }: LeaveOut & { all?: boolean }) => {
      requireOneOrAll(name, all);
      await cli.show(
        'tenants/verify',
        { name, ...leaveOutOf(cli, options) },
        { text: reportText, hasDifferences: ({ isolated }) => !isolated },
      );
    });

  tenant
    .add('repair [name]', 'apply the repairs that verification offers, and verify again')
    .option('--all', 'every tenant')
    .option(...EXCEPT)
    .option('--finding <id>', 'only this finding; may be repeated', repeated)
    .option(...SKIP_BUSY)
    .run(
      async (
        cli,
        name: string | undefined,
        { all, finding, ...options }: LeaveOut & { all?: boolean; finding?: string[] },
      ) => {
        requireOneOrAll(name, all);
        await cli.job('tenant-repair', { name, findings: finding, ...leaveOutOf(cli, options) }, repaired);
      },
    );
}
