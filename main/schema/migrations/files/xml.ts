import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import { inputError } from '@shared/errors';
import { javaTrim } from './checksum';

export interface Element {
  name: string;
  attributes: Record<string, string>;
  content: (Element | string)[];
}

export interface XmlFile {
  root: Element;
  /** Such as `assume that edition is enterprise`. */
  instructions: string[];
}

/** What the schema of neo4j-migrations fills in, which its checksum covers too. */
const DEFAULTS: Record<string, Record<string, string>> = {
  catalog: { reset: 'false' },
  verify: { useCurrent: 'false', allowEquivalent: 'true', includeOptions: 'false' },
  create: { ifNotExists: 'true' },
  drop: { ifExists: 'true' },
};

export function parseXml(source: string, content: string): XmlFile {
  const document: Element = { name: '', attributes: {}, content: [] };
  const [open, instructions, parser] = [[document], [] as string[], new SaxesParser()];
  const addText = (text: string): void => {
    if (javaTrim(text)) open.at(-1)!.content.push(text.split('\n').map(javaTrim).join('\n'));
  };
  parser.on('opentag', ({ name, attributes }) => {
    const defaults = Object.hasOwn(DEFAULTS, name) && DEFAULTS[name];
    const element: Element = { name, attributes: { ...defaults, ...attributes }, content: [] };
    open.at(-1)!.content.push(element);
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('processinginstruction', ({ target, body }) => instructions.push(`${target} ${body.trim()}`));
  try {
    parser.write(content).close();
  } catch (error) {
    throw inputError(
      'invalid-migration',
      `${source} is not well-formed XML: ${(error as Error).message}`,
      'Correct it.',
    );
  }
  const [root] = childrenOf(document);
  if (root.name === 'migration') return { root, instructions };
  throw inputError('invalid-migration', `${source} begins with <${root.name}>.`, 'Put all of it inside <migration>.');
}

export function childrenOf(element: Element | undefined, name?: string): Element[] {
  const children = element?.content.filter((child) => typeof child !== 'string') ?? [];
  return name === undefined ? children : children.filter((child) => child.name === name);
}

export function textOf({ content }: Element): string {
  return content.map((child) => (typeof child === 'string' ? child : textOf(child))).join('');
}

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const escape = (text: string, special: RegExp): string => text.replace(special, (character) => ESCAPES[character]);

/** Canonical XML has namespaces first, and attributes with a prefix last. */
const rank = (name: string): string => `${name.startsWith('xmlns') ? 0 : name.includes(':') ? 2 : 1}${name}`;

function canonical(node: Element | string): string {
  if (typeof node === 'string') return escape(node, /[&<>]/g);
  const attributes = Object.keys(node.attributes)
    .sort((one, other) => (rank(one) < rank(other) ? -1 : 1))
    .map((name) => ` ${name}="${escape(node.attributes[name], /[&<"]/g)}"`);
  const content =
    node.name === 'catalog' ? [...childrenOf(node, 'constraints'), ...childrenOf(node, 'indexes')] : node.content;
  return `<${node.name}${attributes.join('')}>${content.map(canonical).join('')}</${node.name}>`;
}

/** That of neo4j-migrations, which no layout, comment or precondition changes. */
export const xmlChecksumOf = ({ root }: XmlFile): string => String(crc32(canonical(root)));
