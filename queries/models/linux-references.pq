// Linux's device tree and `kref`, by the comments in drivers/of and include/linux/kref.h.

extend fact library_header("linux/kref.h" | "linux/of.h")

extend fact starts_count(kref_init, 0)
extend fact takes_reference(kref_get | of_node_get, 0)
extend fact takes_reference_if_nonzero(kref_get_unless_zero, 0)
extend fact drops_reference(kref_put | of_node_put, 0)
extend fact returns_argument(of_node_get, 0)
extend fact borrows(kref_read)

extend fact returns_reference(
  of_parse_phandle | of_find_node_by_path | of_find_node_by_phandle | of_get_parent
  | of_get_child_by_name | of_get_compatible_child | of_get_cpu_node | of_cpu_device_node_get
  | of_irq_find_parent | of_graph_get_port_by_id | of_graph_get_endpoint_by_regs
  | of_graph_get_port_parent | of_graph_get_remote_endpoint | of_graph_get_remote_port
  | of_graph_get_remote_port_parent | of_graph_get_remote_node
)

// A search drops the node from which it goes on.
extend fact returns_reference(
  of_find_node_by_name | of_find_node_by_type | of_find_node_with_property
  | of_find_compatible_node | of_find_matching_node | of_find_matching_node_and_match
  | of_get_next_parent | of_get_next_child | of_get_next_available_child
  | of_graph_get_next_endpoint
)
extend fact drops_reference(
  of_find_node_by_name | of_find_node_by_type | of_find_node_with_property
  | of_find_compatible_node | of_find_matching_node | of_find_matching_node_and_match
  | of_get_next_parent,
  0
)
extend fact drops_reference(
  of_get_next_child | of_get_next_available_child | of_graph_get_next_endpoint,
  1
)
extend fact fills(of_find_matching_node_and_match, 2)

extend fact borrows(
  of_device_is_available | of_device_is_compatible | of_device_is_big_endian | of_node_name_eq
  | of_node_name_prefix | of_node_is_type | of_node_full_name | of_get_child_count
  | of_get_available_child_count | of_property_read_bool | of_property_present
  | of_property_match_string | of_property_count_strings | of_property_count_u32_elems
  | of_property_count_elems_of_size | of_get_property | of_find_property | of_property_read_u8
  | of_property_read_u16 | of_property_read_u32 | of_property_read_s32 | of_property_read_u64
  | of_property_read_string | of_property_read_u8_array | of_property_read_u16_array
  | of_property_read_u32_array | of_property_read_variable_u32_array | of_property_read_u32_index
  | of_property_read_string_index | of_address_to_resource | of_iomap | of_irq_get
  | of_irq_get_byname | irq_of_parse_and_map | of_alias_get_id | of_match_node
  | of_count_phandle_with_args | of_n_addr_cells | of_n_size_cells | of_find_device_by_node
  | of_get_named_gpio | of_clk_get | of_clk_get_by_name
)
extend fact fills(
  of_get_property | of_find_property | of_address_to_resource | of_property_read_u8
  | of_property_read_u16 | of_property_read_u32 | of_property_read_s32 | of_property_read_u64
  | of_property_read_string | of_property_read_u8_array | of_property_read_u16_array
  | of_property_read_u32_array | of_property_read_variable_u32_array,
  2
)
extend fact fills(of_property_read_u32_index | of_property_read_string_index, 3)
