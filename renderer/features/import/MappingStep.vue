<script setup lang="ts">
import { ArrowRight, Circle } from '@lucide/vue';
import { formatCount } from '@renderer/components/format';
import GraphPicture from '@renderer/components/GraphPicture.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import { freeName } from '@shared/mapping/building';
import { endLookingUp } from '@shared/mapping/edit';
import { describeProblem } from '@shared/mapping/parse';
import type { EndMapping } from '@shared/mapping/schema';
import { NButton, NPopconfirm } from 'naive-ui';
import { computed, ref } from 'vue';
import { nameText } from './choices';
import { diagramOf, nodeCaption } from './diagram';
import NodeForm from './NodeForm.vue';
import RelationshipForm from './RelationshipForm.vue';
import RowRules from './RowRules.vue';
import { useImportStore } from './store';

const SHOWN_NOTES = 5;

const store = useImportStore();
const showsAllNotes = ref(false);
const chosen = ref<string>();

const diagram = computed(() => diagramOf(store.mapping));
const parts = computed(() => {
  const { nodes, relationships } = store.mapping;
  return [
    ...Object.entries(nodes).map(([name, node]) => ({
      path: `nodes.${name}`,
      name,
      isNode: true,
      title: nodeCaption(node),
      source: node.source,
    })),
    ...Object.entries(relationships).map(([name, { type, source }]) => ({
      path: `relationships.${name}`,
      name,
      isNode: false,
      title: nameText(type),
      source,
    })),
  ];
});
const selected = computed(() => parts.value.find(({ path }) => path === chosen.value) ?? parts.value.at(0));
const hasProblem = (path: string): boolean => store.problems.some((problem) => problem.path.startsWith(`${path}.`));

function addNode(): void {
  const name = freeName('node', store.mapping.nodes);
  const source = selected.value?.source ?? store.sources[0];
  store.mapping.nodes[name] = { source, label: 'Node', key: {}, properties: {} };
  chosen.value = `nodes.${name}`;
}

function addRelationship(): void {
  const { nodes, relationships } = store.mapping;
  const source = selected.value?.source ?? store.sources[0];
  const endAt = (name?: string): EndMapping => {
    if (name === undefined) return { label: 'Node', key: {}, missing: 'reject' };
    return nodes[name].source === source ? name : endLookingUp(nodes[name], store.columnsOf(source));
  };
  const names = Object.keys(nodes).sort(
    (a, b) => Number(nodes[b].source === source) - Number(nodes[a].source === source),
  );
  const name = freeName('relationship', relationships);
  relationships[name] = {
    source,
    type: 'RELATED_TO',
    from: endAt(names[0]),
    to: endAt(names[1] ?? names[0]),
    key: {},
    properties: {},
  };
  chosen.value = `relationships.${name}`;
}
</script>

<template>
  <div class="stack">
    <NoticeBox v-for="note in store.notes.slice(0, showsAllNotes ? undefined : SHOWN_NOTES)" :key="note">{{
      note
    }}</NoticeBox>
    <div v-if="!showsAllNotes && store.notes.length > SHOWN_NOTES">
      <NButton size="small" quaternary @click="showsAllNotes = true">Show all {{ store.notes.length }} notes</NButton>
    </div>
    <div class="sides">
      <div class="stack overview">
        <GraphPicture
          v-bind="diagram"
          legend
          :height="300"
          :label="`The graph of the mapping: ${formatCount(diagram.nodes.length, 'node')} and ${formatCount(diagram.edges.length, 'relationship')}`"
          @select="(kind, id) => (chosen = `${kind === 'node' ? 'nodes' : 'relationships'}.${id}`)"
        />
        <div class="parts" role="group" aria-label="Nodes and relationships">
          <button
            v-for="part in parts"
            :key="part.path"
            type="button"
            class="plain-button row"
            :class="{ faulty: hasProblem(part.path) }"
            :aria-pressed="part === selected"
            @click="chosen = part.path"
          >
            <component :is="part.isNode ? Circle : ArrowRight" :size="14" />
            <strong class="grow truncate">{{ part.title }}</strong>
            <span class="muted small">{{ part.source }}</span>
          </button>
        </div>
        <div class="row">
          <NButton size="small" @click="addNode">Add a node</NButton>
          <NButton size="small" @click="addRelationship">Add a relationship</NButton>
          <NPopconfirm v-if="!store.isAsSuggested" positive-text="Replace" @positive-click="void store.suggestAgain()">
            <template #trigger><NButton size="small" quaternary>Suggest again</NButton></template>
            Replace these nodes and relationships with a new suggestion?
          </NPopconfirm>
        </div>
        <NoticeBox v-if="store.problems.length > 0" tone="error" title="The mapping cannot run yet">
          <p v-for="problem in store.problems.slice(0, 8)" :key="describeProblem(problem)">
            {{ describeProblem(problem) }}.
          </p>
        </NoticeBox>
      </div>
      <div v-if="selected" class="stack">
        <NodeForm v-if="selected.isNode" :key="selected.path" :name="selected.name" />
        <RelationshipForm v-else :key="selected.path" :name="selected.name" />
        <RowRules v-if="store.sources.includes(selected.source)" :key="selected.source" :source="selected.source" />
      </div>
    </div>
  </div>
</template>

<style scoped>
.sides {
  display: grid;
  grid-template-columns: minmax(260px, 2fr) minmax(420px, 3fr);
  align-items: start;
  gap: 16px;
}

.overview {
  position: sticky;
  top: 0;
  gap: 12px;
}

.parts {
  max-height: 220px;
  overflow: auto;
}

.parts button {
  width: 100%;
  padding: 5px 10px;
  border-radius: 6px;
  outline-offset: -2px;
}

.parts button:hover {
  background: var(--hover);
}

.parts button[aria-pressed='true'] {
  background: var(--accent-tint);
}

.parts .faulty {
  color: var(--error);
}
</style>
