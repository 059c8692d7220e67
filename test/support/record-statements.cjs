// Notes each statement that Heddle's drivers send in this process, for `npm run test:statements`.
const { appendFileSync, mkdirSync } = process.getBuiltinModule('node:fs');
const { join } = process.getBuiltinModule('node:path');
const { prototype } = module.require('neo4j-driver-bolt-connection/lib/connection/connection-channel.js').default;

const folder = join(__dirname, '..', '..', '.cache', 'statements');
const seen = new Set();
const { connect, run } = prototype;

function note(entry) {
  mkdirSync(folder, { recursive: true });
  appendFileSync(join(folder, `${process.pid}.jsonl`), `${JSON.stringify(entry)}\n`);
}

prototype.connect = function (userAgent, ...rest) {
  this.isHeddles = userAgent === 'Heddle';
  return connect.call(this, userAgent, ...rest);
};

prototype.run = function (cypher, parameters, config) {
  if (!this.isHeddles || seen.has(cypher)) return run.call(this, cypher, parameters, config);
  seen.add(cypher);
  note({ cypher });
  const beforeError = (error) => {
    if (/SyntaxError|ProcedureNotFound/.test(error.code)) note({ cypher, wasRefused: true });
    return config?.beforeError?.(error);
  };
  return run.call(this, cypher, parameters, { ...config, beforeError });
};
