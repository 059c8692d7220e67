<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import { useCall } from '@renderer/components/use-call';
import { NSelect } from 'naive-ui';
import { computed } from 'vue';

defineProps<{ clearable?: boolean }>();
const name = defineModel<string | null>({ required: true });

const { data } = useCall('stores/list', {});
const options = computed(() => data.value?.stores.map((store) => ({ label: store.name, value: store.name })));
</script>

<template>
  <FormField label="Store"><NSelect v-model:value="name" :options :clearable placeholder="None" /></FormField>
</template>
