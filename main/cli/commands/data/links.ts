import { InvalidArgumentError } from 'commander';
import type { JobInput } from '@shared/contract';
import type { LinkDetails } from '@shared/embeddings/links';
import { ruleText, titleOf } from '@shared/embeddings/summary';
import { inputError } from '@shared/errors';
import type { JsonMap } from '@shared/values';
import { requireOnServer, type Command } from '../../command';
import { presentJob } from '../../job-results';
import { repeated, wholeNumber } from '../../options';
import { count, table } from '../../text';

interface LinkFlags {
  from: string;
  to: string;
  type: string;
  name?: string;
  similar?: number;
  top?: number;
  property?: string;
  equal?: string[];
}

function fraction(text: string): number {
  if (!/^(0?\.\d+|[01](\.0*)?)$/.test(text)) throw new InvalidArgumentError('Give a number from 0 to 1.');
  return Number(text);
}

function ruleOf({ similar, top, property, equal }: LinkFlags): JobInput<'link'>['rule'] {
  if (similar !== undefined && !equal) return { by: 'similarity', threshold: similar, top, property };
  if (similar !== undefined || !equal)
    throw inputError('usage', 'A link job needs one rule.', 'Pass --similar or --equal.');
  const pairs = equal.map((pair) => pair.split('=')).map(([from, to = from]) => ({ from, to }));
  return { by: 'equality', pairs };
}

function detailsText({ sources, links, estimated, examples }: LinkDetails): string {
  const title = (properties: JsonMap): string => titleOf(properties).slice(0, 60);
  const rows = examples.map(({ from, to, score }) => [title(from), title(to), score.toFixed(3)]);
  const summary = `${estimated ? 'An estimated ' : ''}${count(links, 'link')} from ${count(sources, 'node')}.`;
  return rows.length > 0 ? `${summary}\n\n${table(['FROM', 'TO', 'SCORE'], rows)}` : summary;
}

export function addLinkCommands(program: Command): void {
  const link = program.add('link', 'relate nodes by similar vectors or equal properties');
  const linked = presentJob('link', {
    details: detailsText,
    text: ({ name, links, created, removed }) =>
      `${name} has ${count(links, 'link')}: ${created} created, ${removed} removed.`,
  });
  const unlinked = presentJob('link-remove', {
    confirms: true,
    text: ({ name, removed }) => `${name} is removed, with ${count(removed, 'link')}.`,
  });

  link
    .add(
      'create <target>',
      'create the relationships that a rule gives, and delete those that it gave before and gives no more',
    )
    .requiredOption('--from <label>', 'where links start')
    .requiredOption('--to <label>', 'where links end')
    .requiredOption('--type <type>', 'the type of the relationships')
    .option('--similar <threshold>', 'link by a vector score of at least this, from 0 to 1', fraction)
    .option('--top <count>', 'how many similar nodes each is linked to at most (default: 5)', wholeNumber)
    .option('--property <name>', 'where the vectors are (default: embedding)')
    .option('--equal <from=to>', 'link where these properties are equal; may repeat', repeated)
    .option('--name <name>', 'the name to save it under')
    .run((cli, target: string, flags: LinkFlags) => {
      const { from, to, type, name } = flags;
      return cli.job('link', { target, server: cli.options.server, from, to, type, name, rule: ruleOf(flags) }, linked);
    });

  link.add('list', 'list the saved link jobs').run((cli) =>
    cli.show('links/list', {}, ({ links: all }) =>
      table(
        ['NAME', 'TARGET', 'PATTERN', 'RULE', 'LINKS'],
        all.map(({ name, target, from, to, type, rule, links }) => [
          name,
          target,
          `(${from})-[${type}]->(${to})`,
          ruleText(rule),
          links,
        ]),
      ),
    ),
  );

  link.add('run <name>', 'bring the links of a saved link job up to date').run(async (cli, name: string) => {
    const saved = (await cli.call('links/list', {})).links.find((each) => each.name === name);
    if (!saved) throw inputError('link-not-found', `There is no link job named ${name}.`, 'See "heddle link list".');
    await requireOnServer(cli, saved.server ? `${saved.server}/${saved.target.split('/').at(-1)}` : saved.target);
    await cli.job('link', saved, linked);
  });

  link
    .add('remove <name>', 'delete the relationships of a link job, and the job')
    .run((cli, name: string) => cli.job('link-remove', { name, server: cli.options.server }, unlinked));
}
