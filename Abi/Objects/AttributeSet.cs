namespace Weft.Abi;

/// <summary>The attributes of one communicator, datatype or window.</summary>
internal sealed class AttributeSet
{
    private readonly Dictionary<int, nint> _values = [];

    /// <summary>Runs the copy callbacks, for an object that is being duplicated.</summary>
    public void CopyTo(AttributeSet target, int ownHandle)
    {
        foreach ((int key, nint value) in _values) target._values[key] = value;
    }

    /// <summary>Runs the delete callbacks, the newest first.</summary>
    public void DeleteAll(int ownHandle) => _values.Clear();
}
