<script setup lang="ts">
import { service } from '@renderer/app/service';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FactList from '@renderer/components/FactList.vue';
import FormField from '@renderer/components/FormField.vue';
import GraphPicture from '@renderer/components/GraphPicture.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import { useAction } from '@renderer/components/use-call';
import { displayText, type JsonNode, type JsonRelationship } from '@shared/values';
import { NButton, NSelect } from 'naive-ui';
import { computed, onMounted, ref, shallowRef, useTemplateRef, watch } from 'vue';
import EntityDialog, { type EntityTask } from './EntityDialog.vue';
import { captionOf, merged, pictureOf, type Entities } from './graph-data';
import { useExplore } from './store';

const EXPANDED_AT_ONCE = 25;

/** With `expands`, the first node's neighbours are fetched at once. */
const { start, expands } = defineProps<{ start: Entities; expands?: boolean }>();
const emit = defineEmits<{ changed: [] }>();

const explore = useExplore();
const entities = shallowRef(start);
const selectedId = ref<string>();
const task = ref<EntityTask>();

const picture = computed(() => pictureOf(entities.value));
const all = computed(() => [...entities.value.nodes, ...entities.value.relationships]);
const selected = computed(() => all.value.find(({ elementId }) => elementId === selectedId.value));
const titleOf = (entity: JsonNode | JsonRelationship): string =>
  entity.$type === 'node' ? `${entity.labels.join(':')} ${captionOf(entity)}` : entity.type;
const options = computed(() => all.value.map((entity) => ({ label: titleOf(entity), value: entity.elementId })));
const facts = computed(() =>
  Object.fromEntries(
    Object.entries(selected.value?.properties ?? {}).map(([name, value]) => [name, displayText(value).slice(0, 200)]),
  ),
);

const expansion = useAction(async (callOptions, id: string) => {
  if (!explore.view) return undefined;
  const known = entities.value.relationships.filter((link) => link.start === id || link.end === id).length;
  const found = await service.call(
    'explore/neighbours',
    { ...explore.view, id, limit: Math.min(known + EXPANDED_AT_ONCE, 1000) },
    callOptions,
  );
  entities.value = merged(entities.value, found);
  return found;
});

const root = useTemplateRef('root');
onMounted(() => root.value?.scrollIntoView({ block: 'nearest' }));

watch(
  () => start,
  () => {
    entities.value = start;
    selectedId.value = start.nodes[0]?.elementId;
    if (expands && selectedId.value) void expansion.run(selectedId.value);
  },
  { immediate: true },
);

function show(entity: JsonNode | JsonRelationship): void {
  const part =
    entity.$type === 'node' ? { nodes: [entity], relationships: [] } : { nodes: [], relationships: [entity] };
  entities.value = merged(entities.value, part);
  selectedId.value = entity.elementId;
  emit('changed');
}

function forget(id: string): void {
  const { nodes, relationships } = entities.value;
  entities.value = {
    nodes: nodes.filter((node) => node.elementId !== id),
    relationships: relationships.filter((link) => ![link.elementId, link.start, link.end].includes(id)),
  };
  emit('changed');
}
</script>

<template>
  <div ref="root" class="explorer">
    <GraphPicture v-bind="picture" label="Graph" :height="420" legend @select="(_kind, id) => (selectedId = id)" />
    <div class="card stack side">
      <FormField label="Selected"
        ><NSelect v-model:value="selectedId" :options filterable placeholder="Click in the picture"
      /></FormField>
      <template v-if="selected">
        <div class="row">
          <NButton
            v-if="selected.$type === 'node'"
            size="small"
            :loading="expansion.loading.value"
            @click="expansion.run(selected.elementId)"
            >Expand neighbours</NButton
          >
          <template v-if="explore.allowsWrites">
            <NButton size="small" @click="task = { kind: 'edit', entity: selected }">Edit</NButton>
            <NButton
              v-if="selected.$type === 'node'"
              size="small"
              @click="task = { kind: 'link', from: selected, candidates: entities.nodes }"
              >Link</NButton
            >
          </template>
        </div>
        <ErrorNotice :error="expansion.error.value" />
        <NoticeBox v-for="notice in expansion.data.value?.notices" :key="notice" tone="warning">{{ notice }}</NoticeBox>
        <p v-if="expansion.data.value?.truncated" class="muted small">
          There are more neighbours. Expand again to see them.
        </p>
        <FactList :facts />
      </template>
    </div>
    <EntityDialog v-if="task" :task @saved="show" @deleted="forget" @close="task = undefined" />
  </div>
</template>

<style scoped>
.explorer {
  display: grid;
  grid-template-columns: minmax(0, 1fr) 320px;
  gap: 16px;
}

.side {
  max-height: 480px;
  overflow: auto;
}
</style>
