import os from 'node:os';
import { checkCounts, type CheckOutcome } from '@shared/server-check';
import { capabilityList, type Capabilities } from '@shared/servers';
import { version } from '../../../package.json';

const URI = /\b[a-z][a-z\d+]*:\/\/[^\s'"`)]+/gi;
const ADDRESS = /\[[\da-f:]+\](?::\d+)?|\b\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?|\b[a-z][\w.-]*:\d{2,5}\b/gi;

/** A server's messages can name any address, so all that looks like one goes, and then the names that are known. */
export function anonymise(text: string, names: string[]): string {
  const known = names.filter(Boolean).sort((one, other) => other.length - one.length);
  const patterns = known.map((name) => `(?<!\\w)${name.replace(/[^\w\s]/g, '\\$&')}(?!\\w)`);
  return text
    .replace(URI, '<address>')
    .replace(ADDRESS, '<address>')
    .replace(new RegExp(patterns.join('|') || '(?!)', 'g'), '<name>');
}

/** `names` are those of the server, its hosts and its login. */
export function reportOf(capabilities: Capabilities, checks: CheckOutcome[], names: string[]): string {
  const hidden = [...names, os.hostname(), os.homedir()];
  const cell = (text: string): string => text.replace(/\s+/g, ' ').replaceAll('|', '\\|');
  const has = capabilityList(capabilities).filter(({ available }) => available);
  return [
    '# Heddle server check',
    '',
    `- Heddle ${version} on ${process.platform} ${process.arch}`,
    `- Neo4j ${capabilities.version}, ${capabilities.edition} edition`,
    `- It has: ${has.map(({ label }) => label).join('; ') || 'none of the optional capabilities'}`,
    `- ${checkCounts(checks)}`,
    '',
    '| Check | State | Detail | Affects |',
    '| --- | --- | --- | --- |',
    ...checks.map(
      ({ name, state, detail, affects }) => `| ${name} | ${state} | ${cell(anonymise(detail, hidden))} | ${affects} |`,
    ),
    '',
  ].join('\n');
}
