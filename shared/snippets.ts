import { envFileText } from './env-file';

export const SNIPPET_KEYS = ['env', 'cypher-shell', 'javascript', 'python', 'nestjs', 'write', 'client'] as const;

export interface Snippet {
  key: (typeof SNIPPET_KEYS)[number];
  title: string;
  text: string;
}

export interface Destination {
  uri: string;
  user: string;
  database: string;
  /** A sharded tenant's database is a composite, where a query has to say which shards it reads. */
  isComposite: boolean;
}

const COUNT = 'MATCH (n) RETURN count(n) AS nodes';
const COUNT_BY_SHARD = `UNWIND graph.names() AS shard CALL (shard) { USE graph.byName(shard) ${COUNT} } RETURN shard, nodes`;

export const countQuery = (isComposite: boolean): string => (isComposite ? COUNT_BY_SHARD : COUNT);

/** Only the .env file holds names and secrets. The others read it. */
export function snippetsFor({ uri, user, database, isComposite }: Destination): Snippet[] {
  const query = countQuery(isComposite);
  const env = envFileText({ NEO4J_URI: uri, NEO4J_USERNAME: user, NEO4J_PASSWORD: '', NEO4J_DATABASE: database });
  const shell = `set -a; . ./.env; set +a
cypher-shell --address "$NEO4J_URI" --database "$NEO4J_DATABASE" \\
  '${query}'
`;
  const javascript = `// npm install neo4j-driver; node --env-file=.env app.mjs
import neo4j from 'neo4j-driver';

const { NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD, NEO4J_DATABASE } = process.env;
const driver = neo4j.driver(NEO4J_URI, neo4j.auth.basic(NEO4J_USERNAME, NEO4J_PASSWORD), { useBigInt: true });
try {
  const query = '${query}';
  const { records } = await driver.executeQuery(query, {}, { database: NEO4J_DATABASE, routing: 'READ' });
  for (const record of records) console.log(record.toObject());
} finally {
  await driver.close();
}
`;
  const python = `# pip install neo4j; set -a; . ./.env; set +a; python app.py
import os
from neo4j import GraphDatabase

auth = (os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"])
with GraphDatabase.driver(os.environ["NEO4J_URI"], auth=auth) as driver:
    query = "${query}"
    records, _, _ = driver.execute_query(query, database_=os.environ["NEO4J_DATABASE"], routing_="r")
    for record in records:
        print(record.data())
`;
  const nestjs = `// List Neo4jService among a module's providers, beside ConfigModule.forRoot().
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import neo4j, { type Driver } from 'neo4j-driver';

@Injectable()
export class Neo4jService implements OnModuleDestroy {
  private readonly driver: Driver;

  constructor(private readonly config: ConfigService) {
    const auth = neo4j.auth.basic(config.getOrThrow('NEO4J_USERNAME'), config.getOrThrow('NEO4J_PASSWORD'));
    this.driver = neo4j.driver(config.getOrThrow('NEO4J_URI'), auth);
  }

  query(cypher: string, parameters: Record<string, unknown> = {}) {
    return this.driver.executeQuery(cypher, parameters, { database: this.config.getOrThrow('NEO4J_DATABASE') });
  }

  onModuleDestroy() {
    return this.driver.close();
  }
}
`;
  return [
    { key: 'env', title: '.env', text: env },
    { key: 'cypher-shell', title: 'cypher-shell', text: shell },
    { key: 'javascript', title: 'JavaScript', text: javascript },
    { key: 'python', title: 'Python', text: python },
    { key: 'nestjs', title: 'NestJS', text: nestjs },
  ];
}
