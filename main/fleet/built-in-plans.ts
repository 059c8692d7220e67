import type { Plan, Script } from '@shared/plan';

const CONSTRAINT: Script = {
  name: 'Constraint',
  cypher: 'CREATE CONSTRAINT plan_feature_name IF NOT EXISTS\nFOR (feature:PlanFeature) REQUIRE feature.name IS UNIQUE',
};

function seed(name: string, features: string[]): Script {
  const list = features.map((feature) => `'${feature}'`).join(', ');
  return { name, cypher: `UNWIND [${list}] AS name\nMERGE (:PlanFeature {name: name})` };
}

const BRONZE_FEATURES = seed('Bronze features', ['dashboard', 'email support']);
const SILVER_FEATURES = seed('Silver features', ['reports', 'API access']);
const GOLD_FEATURES = seed('Gold features', ['single sign-on', 'priority support']);

function builtIn(title: string, price: number, seeds: Script[]): Plan {
  const config: Script = {
    name: 'Config',
    cypher: `MERGE (config:Config {name: 'subscription'})\nSET config.plan = $plan`,
    repeat: true,
  };
  return { name: title.toLowerCase(), title, price, termDays: 365, scripts: [CONSTRAINT, ...seeds, config] };
}

export const BUILT_IN_PLANS = [
  builtIn('Bronze', 9.99, [BRONZE_FEATURES]),
  builtIn('Silver', 14.99, [BRONZE_FEATURES, SILVER_FEATURES]),
  builtIn('Gold', 28.99, [BRONZE_FEATURES, SILVER_FEATURES, GOLD_FEATURES]),
];
