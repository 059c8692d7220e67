<script setup lang="ts">
import { Shapes } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import TabBar from '@renderer/components/TabBar.vue';
import { useCall } from '@renderer/components/use-call';
import { NButton } from 'naive-ui';
import { watch } from 'vue';
import { useRoute } from 'vue-router';
import ServePanel from '../apis/ServePanel.vue';
import DriftTab from './DriftTab.vue';
import FileTab from './FileTab.vue';
import IndexesTab from './indexes/IndexesTab.vue';
import LensesTab from './lenses/LensesTab.vue';
import MigrationsTab from './migrations/MigrationsTab.vue';
import ModelTab from './model/ModelTab.vue';
import ScopeSelect from './ScopeSelect.vue';
import { TABS, useSchema } from './store';

const schema = useSchema();
const route = useRoute();
const targets = useCall('targets/list', { kinds: ['tenant', 'shard-set'], limit: 1 });

watch(
  () => route.query,
  ({ tab, target, plan }) => {
    if (route.path !== '/schema') return;
    schema.tab = TABS.find(({ key }) => key === tab)?.key ?? schema.tab;
    if (typeof target === 'string') schema.scope = { target };
    else if (typeof plan === 'string') schema.scope = { plan };
  },
  { immediate: true },
);
</script>

<template>
  <PageFrame title="Schema" description="One set of indexes, constraints, migrations and a model for many databases.">
    <template #actions><ScopeSelect /></template>
    <TabBar v-model="schema.tab" :tabs="TABS" label="Parts of the schema" />
    <CallResult v-slot="{ data }" :call="targets">
      <EmptyState
        v-if="!schema.owner && data.targets.length === 0"
        :icon="Shapes"
        title="No tenants or shard sets yet"
        description="Create one, or choose a plain database above."
      >
        <NButton type="primary" @click="$router.push('/tenants?new')">Create a tenant</NButton>
      </EmptyState>
      <IndexesTab v-else-if="schema.tab === 'indexes'" />
      <DriftTab v-else-if="schema.tab === 'drift'" />
      <FileTab v-else-if="schema.tab === 'file'" />
      <MigrationsTab v-else-if="schema.tab === 'migrations'" />
      <template v-else-if="schema.tab === 'apis'">
        <ServePanel
          v-if="schema.scope.target"
          :key="schema.scope.target"
          :target="schema.scope.target"
          :server="schema.scope.server"
        />
        <EmptyState
          v-else
          title="Choose a target"
          description="GraphQL and MCP serve one target. Choose it at the top right."
        />
      </template>
      <EmptyState
        v-else-if="!schema.owner"
        title="Choose a target or a plan"
        description="A model and its lenses belong to one target, or to a plan and all its tenants. Choose it at the top right."
      />
      <ModelTab v-else-if="schema.tab === 'model'" :key="JSON.stringify(schema.owner)" :owner="schema.owner" />
      <LensesTab v-else :owner="schema.owner" />
    </CallResult>
  </PageFrame>
</template>
