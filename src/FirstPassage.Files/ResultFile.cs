using FirstPassage.Files.Results;

namespace FirstPassage.Files;

/// <summary>Reads what <c>fpt run</c>, <c>fpt analyze</c> and <c>fpt merge</c> saved.</summary>
public static class ResultFile
{
    /// <summary>The density of a saved result.</summary>
    /// <param name="path">A <c>result.json</c>, or the folder that holds one.</param>
    /// <exception cref="InputException">The file is missing, damaged, or from a newer version.</exception>
    public static Density Load(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return ResultJson.Read(path).Density;
    }
}
