<script setup lang="ts">
import { Network } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import { vLabel } from '@renderer/components/label';
import MoreRows from '@renderer/components/MoreRows.vue';
import LeftoverList from '@renderer/components/LeftoverList.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import { usePages, usePausedText } from '@renderer/components/use-pages';
import type { ShardSetSummary } from '@shared/contract/shards';
import { NButton, NInput } from 'naive-ui';
import { computed, ref } from 'vue';
import { useRoute, useRouter } from 'vue-router';
import NewSetDialog from './NewSetDialog.vue';

const columns: Column<ShardSetSummary>[] = [
  { key: 'name', title: 'Name' },
  { key: 'description', title: 'Route' },
  { key: 'shards', title: 'Shards', width: 96, numeric: true },
  { key: 'servers', title: 'Servers', value: ({ servers }) => servers.join(', ') },
  { key: 'tenant', title: 'Tenant', width: 160 },
  { key: 'down', title: 'State', width: 140, value: ({ down }) => down.length },
];

const route = useRoute();
const router = useRouter();
const filter = ref('');
const { text, isTyping } = usePausedText(filter);
const sets = usePages(
  'shards/list',
  ({ sets }) => sets,
  () => ({ text: text.value }),
);
const dialog = computed(() => ['new', 'adopt'].find((name) => name in route.query));
const open = (name?: string): unknown => router.replace({ query: name ? { [name]: null } : {} });
</script>

<template>
  <PageFrame title="Shards" description="A shard set spreads one graph over many databases, behind a composite.">
    <template #actions>
      <NInput
        v-model:value="filter"
        v-label="'Filter shard sets'"
        placeholder="Filter"
        clearable
        style="width: 220px"
      />
      <NButton @click="open('adopt')">Adopt a composite</NButton>
      <NButton type="primary" @click="open('new')">New shard set</NButton>
    </template>
    <CallResult v-slot="{ data }" :call="sets">
      <EmptyState
        v-if="data.rows.length === 0 && !data.isFiltered"
        :icon="Network"
        title="No shard sets yet"
        description="Choose a route by hash, range, list or time, and Heddle creates the shards and their composite."
      >
        <NButton type="primary" @click="open('new')">Create the first</NButton>
      </EmptyState>
      <template v-else>
        <DataTable
          label="Shard sets"
          :rows="data.rows"
          :columns
          :row-key="(set) => set.name"
          max-height="fill"
          empty="No shard set matches."
          :data-loading="sets.loading.value || isTyping || undefined"
          @open="(set) => router.push(`/shards/${set.name}`)"
        >
          <template #cell-name="{ row }"
            ><strong>{{ row.name }}</strong></template
          >
          <template #cell-down="{ row }">
            <StateTag v-if="row.down.length > 0" state="offline" :title="row.down.join(', ')"
              >{{ row.down.length }} of {{ row.shards }} down</StateTag
            >
            <StateTag v-else :state="row.notice ? 'moving' : 'online'" />
          </template>
        </DataTable>
        <MoreRows :pages="sets" />
        <CliCommand :args="['shards', 'list', ...(text ? ['--text', text] : [])]" />
      </template>
    </CallResult>
    <LeftoverList />
    <NewSetDialog v-if="dialog" :key="dialog" :adopt="dialog === 'adopt'" show @update:show="open()" />
  </PageFrame>
</template>
