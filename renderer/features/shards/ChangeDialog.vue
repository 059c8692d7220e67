<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import FactList from '@renderer/components/FactList.vue';
import { formatNumber, formatPercent } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import { emptyOnlineForm, onlineFlags, onlineInput } from '@renderer/components/online-options';
import OnlineFields from '@renderer/components/OnlineFields.vue';
import type { Column } from '@renderer/components/table';
import type { ChangeDetails, Move, ShardSetDetail } from '@shared/contract/shards';
import { withInheritedSlots } from '@shared/route/edits';
import { computed, ref, watch } from 'vue';
import ChangeOutcome from './ChangeOutcome.vue';
import HintFields from './HintFields.vue';
import { defaultOptions, hintFlags, hintsOf, remoteAccessOf, remoteFlags } from './options';
import { draftOf, readDraft } from './route-draft';
import RouteForm from './RouteForm.vue';

const { set } = defineProps<{ set: ShardSetDetail }>();
const show = defineModel<boolean>('show', { required: true });

const columns: Column<Move>[] = [
  { key: 'from', title: 'From', mono: true },
  { key: 'to', title: 'To', mono: true, value: ({ to, toServer }) => (toServer ? `${to} on ${toServer}` : to) },
  { key: 'nodes', title: 'Nodes', numeric: true },
  { key: 'relationships', title: 'Relationships', numeric: true },
];

const draft = ref(draftOf(set.route));
const options = ref({ ...defaultOptions(), tls: !set.remoteAccess.plaintext, remoteWrites: set.remoteAccess.writes });
const online = ref(emptyOnlineForm());
const file = ref<string>();

// The picture shows the slots as they will be handed over.
watch(
  () => readDraft(draft.value).route,
  (route) => {
    const next = route?.kind === 'hash' && !route.slots ? withInheritedSlots(set.route, route) : undefined;
    if (next?.kind === 'hash' && next.slots) draft.value.slots = next.slots;
  },
);

const input = computed(() => {
  const { route } = readDraft(draft.value);
  return (
    route && {
      name: set.name,
      route,
      ...hintsOf(options.value),
      ...remoteAccessOf(options.value),
      ...onlineInput(online.value),
    }
  );
});
const cli = computed(() => [
  'shards',
  'change',
  set.name,
  '--route',
  file.value ?? 'route.json',
  ...hintFlags(options.value),
  ...remoteFlags(options.value),
  ...onlineFlags(online.value),
]);

function factsOf({ moved, total, added, retired }: ChangeDetails): Record<string, string | undefined> {
  const share = (part: number, whole: number): string | undefined =>
    whole === 0 ? undefined : `${formatNumber(part)} of ${formatNumber(whole)} (${formatPercent(part / whole)})`;
  return {
    'Nodes that move': share(moved.nodes, total.nodes),
    'Relationships that move': share(moved.relationships, total.relationships),
    'New shards': added.join(', ') || undefined,
    'Retired shards': retired.join(', ') || undefined,
  };
}
</script>

<template>
  <JobDialog
    v-model:show="show"
    :title="`Change the route of ${set.name}`"
    kind="shards-change"
    action="Change route"
    :width="760"
    :input
    :cli
    manual
  >
    <RouteForm v-model="draft" v-model:options="options" v-model:file="file" :home="set.server" />
    <HintFields v-model="options" />
    <OnlineFields v-model="online" switches />
    <template #details="{ details }">
      <FactList :facts="factsOf(details)" />
      <DataTable v-if="details.moves.length > 0" label="Moves" :rows="details.moves" :columns :max-height="220" />
    </template>
    <template #result="{ result }"><ChangeOutcome :result /></template>
  </JobDialog>
</template>
