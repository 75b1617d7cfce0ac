namespace FirstPassage.Formulas;

/// <summary>
/// Keeps compiled code by a digest of its structure, so that formulas that differ only in their numbers, as in a scan
/// or a fit, are compiled once. It changes no result. Any thread may use it.
/// </summary>
/// <param name="capacity">The number of entries at which the oldest is dropped.</param>
internal sealed class Memo<T>(int capacity)
    where T : class
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, T> entries = [];
    private readonly Queue<string> order = [];

    public T? Find(Digest structure)
    {
        lock (gate)
        {
            return entries.GetValueOrDefault(Key(structure));
        }
    }

    public T Add(Digest structure, T code)
    {
        lock (gate)
        {
            if (entries.TryAdd(Key(structure), code))
            {
                order.Enqueue(Key(structure));
            }

            if (order.Count > capacity)
            {
                entries.Remove(order.Dequeue());
            }

            return code;
        }
    }

    // Collections of strings are compiled ahead of time, where those of a struct would wait for the JIT.
    private static string Key(Digest digest) => $"{digest.High:x}:{digest.Low:x}";
}
