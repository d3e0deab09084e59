namespace Weft.Tests.Objects;

/// <summary>Takes an object through a message.</summary>
internal static class Trip
{
    public static T Of<T>(T value, bool isChecked = false) => As<T, T>(value, isChecked);

    public static TGot As<TSent, TGot>(TSent value, bool isChecked = false)
    {
        TGot got = default!;
        (Setup.Default with { IsChecked = isChecked }).Run(1, world =>
        {
            Task sent = world.SendObjectAsync(value, 0).AsTask();
            got = world.ReceiveObject<TGot>(0);
            sent.Wait();
        });
        return got;
    }
}
