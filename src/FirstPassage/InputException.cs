namespace FirstPassage;

/// <summary>A problem, option or file cannot be used. The message gives the cause and the remedy.</summary>
public sealed class InputException : Exception
{
    /// <summary>Reports bad input.</summary>
    /// <param name="message">The cause and the remedy.</param>
    /// <param name="key">The problem-file key or option at fault, if there is one.</param>
    /// <param name="innerException">The failure that revealed it, if any.</param>
    public InputException(string message, string? key = null, Exception? innerException = null)
        : base(message, innerException) => Key = key;

    /// <summary>
    /// The problem-file key or option at fault, such as <c>reflect</c> or <c>bias</c>; otherwise null.
    /// </summary>
    public string? Key { get; }
}
