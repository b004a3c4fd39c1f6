namespace Psart.Tomography;

/// <summary>A value that the caller supplied cannot be used. The message names the value and the remedy.</summary>
public sealed class BadInputException : Exception
{
    /// <summary>Creates the error from its message and, if there is one, the failure behind it.</summary>
    public BadInputException(string message, Exception? innerException = null)
        : base(message, innerException)
    {
    }
}
