<script setup lang="ts">
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import JobDialog from './JobDialog.vue';
import NoticeBox from './NoticeBox.vue';
import { useCall } from './use-call';

/** Says so when a database of a tenant or a shard set is not the one that Heddle made or adopted. */
const { name } = defineProps<{ name: string }>();

const { data } = useCall('targets/placement', () => ({ target: name }));
const foreign = computed(() => data.value?.databases.filter(({ standing }) => standing === 'foreign') ?? []);
const claiming = ref(false);
</script>

<template>
  <NoticeBox v-if="foreign.length > 0" tone="error" :title="`Heddle leaves the data of ${name} alone`">
    It did not make or adopt what now has the name
    {{ foreign.map(({ server, database }) => `${database} on ${server}`).join(', ') }}. If that does hold its data, as
    after a restore, claim it. If not, check the server's address, or drop {{ name }} and keep the data.
    <template #actions><NButton size="small" @click="claiming = true">Claim</NButton></template>
  </NoticeBox>
  <JobDialog
    v-if="claiming"
    show
    :title="`Claim the databases of ${name}`"
    kind="claim"
    action="Claim them"
    :input="{ target: name }"
    :cli="['claim', name]"
    @update:show="claiming = false"
  />
</template>
