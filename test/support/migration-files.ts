const NAMESPACE = 'xmlns="https://michael-simons.github.io/neo4j-migrations"';
const covering = (label, property) =>
  `<label>${label}</label><properties><property>${property}</property></properties>`;

/** A folder with each thing that neo4j-migrations has besides plain Cypher. `other` is a second database. */
export const mixedMigrations = (other: string) => ({
  'V1__seed.cypher':
    "// assert that edition is community\nCREATE (:Book {isbn: '1', name: 'Köln & <Co>'})-[:IN]->(:Shelf);\n",
  'V2__catalog.xml': `<?xml version="1.0" encoding="UTF-8"?>
<migration ${NAMESPACE} xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <?assume that version is ge 5?>
  <!-- The lists may come in either order. -->
  <catalog>
    <indexes>
      <index name="book_name">${covering('Book', 'name')}</index>
      <index type="fulltext" name="words">${covering('Book|Shelf', 'note &amp; &lt;more&gt;')}</index>
    </indexes>
    <constraints>
      <constraint name="book_isbn" type="unique">${covering('Book', 'isbn')}</constraint>
    </constraints>
  </catalog>
  <create ref="book_isbn"/>
  <create item="book_name" ifNotExists="false"/>
  <create><index name="passing">${covering('Shelf', 'code')}</index></create>
</migration>`,
  'a/V3__edition.cypher': '// assume that edition is enterprise\nCREATE (:Enterprise);\n',
  'b/V3__edition.cypher': '// assume that edition is community\nCREATE (:Community);\n',
  'V4__never.cypher': "// assume q' MATCH (n:Absent) RETURN count(n) > 0\nCREATE (:Never);\n",
  'V5__apply.xml': `<migration ${NAMESPACE}><apply/></migration>`,
  'V6__rename.xml': `<migration ${NAMESPACE}>
  <verify/>
  <refactor type="rename.type"><parameters><parameter name="from">IN</parameter><parameter name="to">ON</parameter></parameters></refactor>
  <drop item="book_name"/>
</migration>`,
  'V7__elsewhere.cypher': `:use ${other}\nCREATE (:Elsewhere);\n`,
});

/** What those files leave in a database, apart from their history. */
export async function migratedState(database) {
  const column = async (cypher) => (await database.read(cypher)).map((row) => Object.values(row)[0]).sort();
  return {
    labels: await column(
      "MATCH (n) UNWIND labels(n) AS label WITH label WHERE NOT label STARTS WITH '_' RETURN DISTINCT label",
    ),
    types: await column('MATCH (:Book)-[r]->() RETURN type(r)'),
    indexes: await column(
      "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' AND NOT name CONTAINS 'Neo4jMigration' RETURN name",
    ),
  };
}

export const MIGRATED = { labels: ['Book', 'Community', 'Shelf'], types: ['ON'], indexes: ['book_isbn', 'words'] };
