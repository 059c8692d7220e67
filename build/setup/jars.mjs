// The Java programs that tests set Heddle beside: the newest Neo4j, cypher-shell and neo4j-migrations.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { outputOf, run, say, SetupError, userCache } from './tools.mjs';

export const NEWEST_NEO4J = '2026.08.1';
const NEWEST_JAVA_NEEDED = 21;

/** `alone` leaves out an artifact's dependencies, where those that it needs are named beside it. */
const PROGRAMS = {
  neo4j: { artifacts: [`org.neo4j:neo4j:${NEWEST_NEO4J}`], alone: [] },
  'cypher-shell': { artifacts: ['org.neo4j:cypher-shell:5.26.30'], alone: [] },
  'neo4j-migrations': {
    artifacts: [
      'org.neo4j.driver:neo4j-java-driver:5.28.15',
      'info.picocli:picocli:4.7.7',
      'io.github.classgraph:classgraph:4.8.200',
      'org.neo4j:neo4j-cypher-dsl-schema-name-support:2024.7.3',
    ],
    alone: ['eu.michael-simons.neo4j:neo4j-migrations:2.19.2', 'eu.michael-simons.neo4j:neo4j-migrations-cli:2.19.2'],
  },
};

/** @param {string[]} artifacts */
function pomOf(artifacts) {
  const dependencies = artifacts.map((artifact) => {
    const [group, name, version] = artifact.split(':');
    return `<dependency><groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version></dependency>`;
  });
  return `<project><modelVersion>4.0.0</modelVersion><groupId>heddle</groupId><artifactId>jars</artifactId>
<version>1</version><packaging>pom</packaging><dependencies>${dependencies.join('\n')}</dependencies></project>`;
}

/**
 * Fetches a program with Maven, once, and gives its class path.
 * @param {keyof typeof PROGRAMS} name
 */
export async function ensureJars(name) {
  const { artifacts, alone } = PROGRAMS[name];
  const pinned = createHash('sha256').update([artifacts, alone].join()).digest('hex').slice(0, 8);
  const folder = path.join(userCache(), `${name}-${pinned}`);
  if (!fs.existsSync(folder)) {
    say(`Fetching ${name} with Maven…`);
    fs.mkdirSync(userCache(), { recursive: true });
    const work = fs.mkdtempSync(`${folder}-partial-`);
    /** @param {...string} args */
    const maven = (...args) =>
      run('mvn', ['-q', '-B', ...args, '-DoutputDirectory=lib'], { cwd: work, shell: process.platform === 'win32' });
    try {
      fs.writeFileSync(path.join(work, 'pom.xml'), pomOf(artifacts));
      await maven('dependency:copy-dependencies');
      for (const artifact of alone) await maven('dependency:copy', `-Dartifact=${artifact}`);
      if (!fs.existsSync(folder)) fs.renameSync(path.join(work, 'lib'), folder);
    } finally {
      fs.rmSync(work, { recursive: true, force: true });
    }
  }
  return path.join(folder, '*');
}

/** The newest Neo4j needs a later JDK than the local server does. */
export function findModernJava() {
  const installed = ['/usr/lib/jvm', '/Library/Java/JavaVirtualMachines'].flatMap((folder) =>
    fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => path.join(folder, name)) : [],
  );
  const homes = [process.env.HEDDLE_TEST_JAVA_HOME, process.env.JAVA_HOME, ...installed].flatMap((home) =>
    home ? [home, path.join(home, 'Contents', 'Home')] : [],
  );
  const home = homes.find((folder) => {
    const version = /javac (\d+)/.exec(outputOf(path.join(folder, 'bin', 'javac'), ['-version']) ?? '')?.[1];
    return Number(version) >= NEWEST_JAVA_NEEDED;
  });
  if (home) return path.join(home, 'bin', 'java');
  throw new SetupError(
    `Neo4j ${NEWEST_NEO4J} needs a JDK of version ${NEWEST_JAVA_NEEDED} or later. Install one, and name it in HEDDLE_TEST_JAVA_HOME.`,
  );
}
