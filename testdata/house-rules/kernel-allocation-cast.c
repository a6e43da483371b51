void make(struct device *device)
{
    device->ports = (struct port **)kcalloc(4, 8, GFP_KERNEL); // expect: allocation-cast
    device->address = (unsigned long)kmalloc(8, GFP_KERNEL);
}
