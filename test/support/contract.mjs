// Describes what users of a source tree rely on, and tells what a later description has lost of an earlier one.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

/** Each command under each of its names: its arguments in order, and its flags. `!` marks what is required. */
function commandsOf(command, names = [command.name()]) {
  const choices = ({ argChoices }) => (argChoices ? `=${argChoices.join('|')}` : '');
  const operands = command.registeredArguments.map(
    (operand) => `${operand.name()}${operand.variadic ? '...' : ''}${operand.required ? '!' : ''}`,
  );
  const flags = command.options.flatMap((option) => {
    const value = option.required ? ' <>' : option.optional ? ' []' : '';
    const marks = `${value}${option.variadic ? '...' : ''}${option.mandatory ? '!' : ''}${choices(option)}`;
    return [option.long, option.short].filter(Boolean).map((flag) => flag + marks);
  });
  const below = command.commands.flatMap((part) =>
    [part.name(), ...part.aliases()].map((name) => commandsOf(part, [...names, name])),
  );
  return Object.assign({ [names.join(' ')]: [...operands, ...flags] }, ...below);
}

/**
 * Writes a type as its alternatives with `|` between them: `string`, `=literal`, or `#3` for an entry of `shapes`.
 * A shape gives the type of each field. `[]` stands for a list's items, `*` for a map's values, `()` for a result.
 */
class TypeWriter {
  shapes = [];
  #written = new Map();

  constructor(checker) {
    this.checker = checker;
  }

  write(...types) {
    const members = [...new Set(types.flatMap((type) => (type.isUnion() ? type.types : [type])))];
    const isShape = (type) => (type.isIntersection() || type.flags & ts.TypeFlags.Object) && !isDate(type);
    const isDate = (type) => type.symbol?.name === 'Date';
    const words = new Set(members.filter((type) => !isShape(type)).map((type) => this.#word(type)));
    const shapes = members.filter(isShape);
    return [...[...words].sort(), ...(shapes.length > 0 ? [this.#shape(shapes)] : [])].join('|');
  }

  #word(type) {
    if (type.isStringLiteral()) return `=${type.value}`;
    if (type.flags & ts.TypeFlags.StringLike) return 'string';
    if (type.flags & ts.TypeFlags.VoidLike) return 'undefined';
    return this.checker.typeToString(this.checker.getBaseTypeOfLiteralType(type));
  }

  #fields(type) {
    const { checker } = this;
    if (checker.isArrayLikeType(type)) return [['[]', type.getNumberIndexType()]];
    return [
      ...type.getProperties().map((field) => [field.name, checker.getTypeOfSymbol(field)]),
      ...checker.getIndexInfosOfType(type).map((index) => ['*', index.type]),
      ...type.getCallSignatures().map((signature) => ['()', signature.getReturnType()]),
    ];
  }

  /** Alternatives become one shape, in which a field that some of them lack is optional. */
  #shape(types) {
    const key = types.map(({ id }) => id).join();
    if (this.#written.has(key)) return this.#written.get(key);
    const index = this.shapes.push(undefined) - 1;
    this.#written.set(key, `#${index}`);
    const fields = types.flatMap((type) => this.#fields(type));
    const shape = {};
    for (const name of new Set(fields.map(([name]) => name))) {
      const found = fields.filter(([other]) => other === name).map(([, type]) => type);
      shape[name] = this.write(...found, ...(found.length < types.length ? [this.checker.getUndefinedType()] : []));
    }
    const twin = this.shapes.findIndex((other) => JSON.stringify(other) === JSON.stringify(shape));
    if (twin >= 0 && index === this.shapes.length - 1) {
      this.shapes.pop();
      this.#written.set(key, `#${twin}`);
    } else this.shapes[index] = shape;
    return this.#written.get(key);
  }
}

const PROBE = `import type * as C from '@shared/contract';
import type { ErrorInfo } from '@shared/errors';
import type { JobOutcome, JobPreview } from '@shared/jobs';
export type Inputs = { [N in C.CallName as \`call \${N}\`]: C.CallInput<N> } & { [K in C.JobKind as \`job \${K}\`]: C.JobInput<K> };
export type Outputs = { error: ErrorInfo; outcome: JobOutcome; preview: JobPreview<unknown> }
  & { [N in C.CallName as \`call \${N}\`]: C.CallOutput<N> }
  & { [K in C.JobKind as \`job \${K}\`]: C.JobResult<K> }
  & { [K in C.JobKind as \`preview of \${K}\`]: C.JobDetails<K> };`;

function typesOf(root) {
  const { config } = ts.readConfigFile(path.join(root, 'tsconfig.json'), ts.sys.readFile);
  const options = { ...ts.parseJsonConfigFileContent(config, ts.sys, root).options, types: [] };
  const [probe, library] = ['probe.ts', 'main/library.ts'].map((file) => path.join(root, file));
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => (path.resolve(file) === probe ? PROBE : ts.sys.readFile(file));
  const program = ts.createProgram([probe, library], options, host);
  const [broken] = program.getSemanticDiagnostics(program.getSourceFile(probe));
  if (broken) throw new Error(ts.flattenDiagnosticMessageText(broken.messageText, '\n'));

  const checker = program.getTypeChecker();
  const writer = new TypeWriter(checker);
  const exportsOf = (file) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  const written = (symbol) => writer.write(checker.getTypeOfSymbol(symbol));
  const [inputs, outputs] = exportsOf(probe).map((table) => {
    const entries = checker.getDeclaredTypeOfSymbol(table).getProperties();
    return Object.fromEntries(entries.map((entry) => [entry.name, written(entry)]));
  });
  for (const exported of exportsOf(library)) {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const isValue = symbol.flags & ts.SymbolFlags.Value;
    const type = isValue ? checker.getTypeOfSymbol(symbol) : checker.getDeclaredTypeOfSymbol(symbol);
    outputs[`library ${exported.name}`] = writer.write(type);
    for (const { parameters } of type.getCallSignatures()) {
      inputs[`library ${exported.name}`] = `#${writer.shapes.push({ ...parameters.map(written) }) - 1}`;
    }
  }
  return { inputs, outputs, shapes: writer.shapes };
}

function sourceOf(root) {
  const files = ['main', 'shared'].flatMap((folder) =>
    fs.readdirSync(path.join(root, folder), { recursive: true }).map((file) => path.join(root, folder, file)),
  );
  return files.flatMap((file) => (file.endsWith('.ts') ? fs.readFileSync(file, 'utf8') : [])).join('\n');
}

const ERROR_CODE = /(?:(?:HeddleError|inputError|explain(?:ed)?|stop)\(|\bcode: |return \[)\s*'([a-z]+(?:-[a-z]+)*)',/g;

/** `program` is the tree's command line, as Commander holds it. */
export function describeContract(root, program) {
  const codes = new Set([...sourceOf(root).matchAll(ERROR_CODE)].map(([, code]) => code));
  // These only look like codes: Zod's own, and names of types.
  for (const word of ['custom', 'date', 'datetime']) codes.delete(word);
  return { commands: commandsOf(program), errorCodes: [...codes].sort(), ...typesOf(root) };
}

/** Wherever the source names it, since a code may move into a table or a helper. */
export function lostErrorCodes(released, root) {
  const source = sourceOf(root);
  return released.errorCodes.filter((code) => !source.includes(`'${code}'`));
}

function parseFlag(text) {
  const [, name, value, required, choices] = /^(\S+?)((?: <>| \[\])?(?:\.\.\.)?)(!?)(?:=(.*))?$/.exec(text);
  return { name, value, required, choices: choices?.split('|') };
}

export function commandBreaks(released, today) {
  const isFlag = (word) => word.startsWith('-');
  const flagsOf = (words) => words.filter(isFlag).map(parseFlag);
  return Object.entries(released.commands).flatMap(([command, words]) => {
    if (!today.commands[command]) return `${command} is gone`;
    const breaks = [];
    const [before, after] = [words, today.commands[command]].map((all) => all.filter((word) => !isFlag(word)));
    before.forEach((operand, index) => {
      if (!after[index] || (operand.includes('...') && !after[index].includes('...'))) breaks.push(`lost ${operand}`);
    });
    after.forEach((operand, index) => {
      if (operand.endsWith('!') && !before[index]?.endsWith('!')) breaks.push(`now requires ${operand}`);
    });
    // Commander also takes the flags of the commands above.
    const above = Object.entries(today.commands).filter(([name]) => `${command} `.startsWith(`${name} `));
    const [oldFlags, flags] = [flagsOf(words), flagsOf(above.flatMap(([, all]) => all))];
    for (const { name, value, choices } of oldFlags) {
      const kept = flags.findLast((flag) => flag.name === name);
      if (kept?.value !== value) breaks.push(`lost ${name}${value}`);
      else if (kept.choices && !choices?.every((choice) => kept.choices.includes(choice)))
        breaks.push(`lost choices of ${name}`);
    }
    for (const { name } of flags.filter(({ required }) => required)) {
      if (!oldFlags.some((flag) => flag.name === name && flag.required)) breaks.push(`now requires ${name}`);
    }
    return breaks.map((what) => `${command} ${what}`);
  });
}

/** An input must take all that it took and require no more. An output must keep its fields and their kinds of value. */
export function typeBreaks(released, today, table) {
  const isShape = (word) => word.startsWith('#');
  const kindOf = (word) => (word.startsWith('=') ? 'string' : isShape(word) ? 'object' : word);
  const isOpen = (words) => words.includes('unknown') || words.includes('any');
  const isInput = table === 'inputs';

  function* compare(place, old, now, seen) {
    // An empty input has the field `*` of this type, which nobody could give.
    if (old === 'never') return;
    if (now === undefined) return yield `${place} is gone`;
    const [before, after] = [old.split('|'), now.split('|')];
    if (isOpen(isInput ? after : before) || (!isInput && old === 'undefined')) return;
    for (const word of before) {
      const isKept = after.includes(word) || (isShape(word) ? after.some(isShape) : after.includes(kindOf(word)));
      if (isKept || (!isInput && ['undefined', 'null'].includes(word))) continue;
      yield word === 'undefined' ? `${place} is now required` : `${place} lost ${isShape(word) ? 'object' : word}`;
    }
    for (const kind of isInput ? [] : new Set(after.map(kindOf))) {
      if (!before.map(kindOf).includes(kind)) yield `${place} may now be ${kind}`;
    }
    const pair = [before.find(isShape), after.find(isShape)];
    if (pair.includes(undefined) || seen.has(pair.join())) return;
    seen.add(pair.join());
    const [oldFields, fields] = [released.shapes[pair[0].slice(1)], today.shapes[pair[1].slice(1)]];
    for (const [name, type] of Object.entries(oldFields)) yield* compare(`${place}.${name}`, type, fields[name], seen);
    for (const [name, type] of isInput ? Object.entries(fields) : []) {
      const isNeeded = !/\b(undefined|unknown|never)\b/.test(type);
      if (isNeeded && !(name in oldFields)) yield `${place}.${name} is new and required`;
    }
  }

  return Object.entries(released[table]).flatMap(([name, type]) => [
    ...compare(name, type, today[table][name], new Set()),
  ]);
}
